"""What is in the books."""

from typing import cast

from strikebook.cluster.controls.processes import Processes
from strikebook.model.instruments import underlying_of
from strikebook.model.views import InstrumentView


class BookControls(Processes):
    def view(self, instrument: str) -> InstrumentView | None:
        answer = self.request(self._leader_of(underlying_of(instrument)), "view", instrument=instrument)
        return cast(InstrumentView | None, answer["view"])
