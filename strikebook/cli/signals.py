"""Lets a command that starts processes clean up after itself, however it is told to stop."""

import signal


def stop_cleanly_on_signals() -> None:
    """Makes SIGTERM and SIGHUP unwind the stack as Ctrl-C does."""
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if ending == signal.SIGINT or signal.getsignal(ending) != signal.SIG_IGN:  # as under nohup
            signal.signal(ending, _interrupt_once)


def _interrupt_once(*_: object) -> None:
    """A second Ctrl-C must not cut short the clean-up that the first began."""
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.SIG_IGN)
    raise KeyboardInterrupt
