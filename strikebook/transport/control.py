"""Steers processes through their private control sockets."""

from strikebook.transport.control_client import (
    VERSION,
    ControlClient,
    ControlError,
    NoAnswerError,
    Status,
    submit,
)
from strikebook.transport.settling import Settler, advance, settle

__all__ = [
    "VERSION",
    "ControlClient",
    "ControlError",
    "NoAnswerError",
    "Settler",
    "Status",
    "advance",
    "settle",
    "submit",
]
