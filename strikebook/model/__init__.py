"""What every part of Strikebook agrees on: instruments, prices, commands, events and class settings."""

from strikebook.model import message as _message

COMPILED = not _message.__file__.endswith(".py")
