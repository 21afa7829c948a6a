from ..runtime import run
from .process import AwayProcess

run(AwayProcess)
