"""Kills everything, and takes from the data folder whatever had not been synced."""

from strikebook.errors import StrikebookError
from tests.chaos.faults import disk
from tests.chaos.faults.fault import Fault, lacks_preloading
from tests.chaos.kills import EVERYTHING
from tests.chaos.verdict import LOST


class PowerCut(Fault):
    name = "power-cut"
    weight = 2

    def __init__(self, forgotten=None):
        """`forgotten` is a pattern for the paths, within the data folder, whose syncs are to do nothing."""
        self._forgotten = forgotten

    def lacks(self):
        return lacks_preloading()

    def prepare(self, held):
        exchange = self.chaos.exchange
        self.disk = disk.Disk(exchange.root, exchange.folder / "synced", exchange.preload(disk.SOURCE))
        exchange.environment |= self.disk.environment
        if self._forgotten:
            exchange.environment["CHAOS_FORGOTTEN"] = self._forgotten

    def strike(self, victims):
        chaos, layout = self.chaos, self.chaos.cluster.layout
        # The simulated markets stand for other firms, on machines of their own. The logs are evidence.
        markets = {layout.state(each.name) for each in chaos.cluster.spec.processes if each.kind == "away"}
        torn = chaos.struck[self.name] % 2 == 0
        chaos.strike_down(EVERYTHING)
        chaos.traffic.during(
            lambda: self.disk.lose_power(
                markets | {layout.logs}, lambda unsynced: chaos.dice.randrange(unsynced) if torn else 0
            )
        )
        chaos.traffic.during(chaos.exchange.up)
        chaos.kill(victims)

    def judge(self, verdict):
        """No restart reads the archives, so members would not notice that a part of them had gone."""
        try:
            self.chaos.exchange.run("replay", "--verify")
        except StrikebookError as error:
            verdict.note(LOST, str(error))
