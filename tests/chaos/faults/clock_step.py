"""Sets the wall clock of the exchange's processes wrong for the length of a kill, and then right again."""

import mmap
from pathlib import Path

from tests.chaos.faults.fault import Fault, lacks_preloading
from tests.chaos.mei_maker import MeiMaker

SOURCE = Path(__file__).with_name("clock.c")
# Members go on trading through a small step. After a large one the gateways refuse their sending times.
_STEPS_S = ((60, 3600), (-60, -3600), (60, -86_400), (-60, 86_400))


class ClockStep(Fault):
    name = "clock-step"

    def lacks(self):
        return lacks_preloading()

    def prepare(self, held):
        exchange = self.chaos.exchange
        path = exchange.folder / "clock"
        path.write_bytes(bytes(8))
        with path.open("r+b") as file:
            self._step_s = memoryview(mmap.mmap(file.fileno(), 0)).cast("q")
        exchange.environment["CHAOS_CLOCK"] = str(path)
        exchange.preload(SOURCE)

    def strike(self, victims):
        chaos = self.chaos
        small_s, large_s = _STEPS_S[(chaos.struck[self.name] - 1) % len(_STEPS_S)]
        self._step_s[0] = small_s
        chaos.traffic.run(0.5)
        over_fix = {name: each for name, each in chaos.traffic.traders.items() if name != MeiMaker.name}
        began = {name: each.next_numbers[0] for name, each in over_fix.items()}
        self._step_s[0] = large_s
        chaos.traffic.run(0.2)
        chaos.kill(victims)
        chaos.wait_ready()
        self._step_s[0] = 0
        for name, each in over_fix.items():
            chaos.traffic.transcript.wrong_clock[name].append((began[name], each.next_numbers[1]))
