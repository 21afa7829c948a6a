from ..runtime import run
from .process import MeiProcess

run(MeiProcess)
