from ..runtime import run
from .process import FeedProcess

run(FeedProcess)
