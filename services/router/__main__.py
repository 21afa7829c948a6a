from ..runtime import run
from .process import RouterProcess

run(RouterProcess)
