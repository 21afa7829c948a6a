"""When a connection must speak, and when its peer has been silent for too long."""

# Compiled with mypyc.

from typing import Final, final

NEVER_NS: Final = (1 << 62) - 1


@final
class Heartbeats:
    """With an interval of 0, neither time ever comes."""

    def __init__(self, now_ns: int) -> None:
        self.interval_s = 0
        self.sent_ns = now_ns
        self.received_ns = now_ns
        self.testing = False  # a TestRequest is out, and nothing has come since
        self._interval_ns = 0
        self._patience_ns = 0  # the interval, and a fifth more for the journey

    def set_interval(self, interval_s: int) -> None:
        self.interval_s = interval_s
        self._interval_ns = interval_s * 1_000_000_000
        self._patience_ns = interval_s * 1_200_000_000

    def speak_by_ns(self) -> int:
        return self.sent_ns + self._interval_ns if self._interval_ns and not self.testing else NEVER_NS

    def hear_by_ns(self) -> int:
        if not self._interval_ns:
            return NEVER_NS
        return self.received_ns + self._patience_ns + (self._patience_ns if self.testing else 0)

    def begin_test(self, now_ns: int) -> None:
        """However late this is, the peer gets its full time to answer."""
        self.received_ns = now_ns - self._patience_ns
        self.testing = True

    def follow_clock_step(self, step_ns: int, now_ns: int) -> None:
        self.sent_ns = min(self.sent_ns + step_ns, now_ns)
        self.received_ns = min(self.received_ns + step_ns, now_ns)
