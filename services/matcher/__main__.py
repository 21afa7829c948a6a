from ..runtime import run
from .process import build

run(build)
