"""Judges a failover run. A broken promise fails it. A slow recovery is a miss, which is reported and does not.

How long a pause lasts depends on the machine's load and on NATS's randomised elections, so it cannot decide a build.
"""

PAUSE_LIMIT_S = 5.0


class Outcome:
    def __init__(self):
        self.faults = 0
        self.failures = []
        self._pauses_s = []

    def note_pause(self, what, pause_s):
        """Returns the line that reports it."""
        self._pauses_s.append(pause_s)
        missed = f", MISSED the limit of {PAUSE_LIMIT_S:g} s" if pause_s > PAUSE_LIMIT_S else ""
        return f"{what}: trading paused for {pause_s:.2f} s{missed}"

    def passed(self, verdict):
        return not verdict.findings and not self.failures

    def last_line(self, verdict):
        line = f"{self.faults} faults, {verdict.summary()}"
        if self.failures:
            line += f", {len(self.failures)} failed"
        if misses := [each for each in self._pauses_s if each > PAUSE_LIMIT_S]:
            line += (
                f"; {len(misses)} of {len(self._pauses_s)} pauses MISSED the limit of {PAUSE_LIMIT_S:g} s,"
                f" the longest {max(misses):.2f} s"
            )
        return line
