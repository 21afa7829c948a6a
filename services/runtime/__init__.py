"""What every process shares: its loop, links, clock, control socket, metrics, logs and signals."""

from .loop import Loop
from .main import run
from .service import Service
from .timers import Timer

__all__ = ["Loop", "Service", "Timer", "run"]
