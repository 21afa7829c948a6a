from ..runtime import run
from .process import GatewayProcess

run(GatewayProcess)
