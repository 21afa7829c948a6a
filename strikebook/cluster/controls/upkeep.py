"""Looking after a running exchange."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.changes_made import NOTHING_CHANGED
from strikebook.cluster.controls.declaration import ACTION, Call, Means, declared
from strikebook.cluster.controls.processes import Processes
from strikebook.errors import StrikebookError

if TYPE_CHECKING:
    from strikebook.cluster.config import Config

_SNAPSHOT_PATIENCE_S: Final = 60.0
_CONFIG: Final = Means("Else the files that it was started from.", written=Path | None, local=True)


class Reloaded(TypedDict):
    changes: list[str]


class Snapshots(TypedDict):
    records: dict[str, int]  # by matcher, the last journal record that its snapshot holds


def _reloaded(call: Call) -> Reloaded:
    return {"changes": call.result}


def _reloaded_text(answer: Reloaded) -> str:
    return "\n".join(f"{line[0].upper()}{line[1:]}." for line in answer["changes"]) or NOTHING_CHANGED


def _snapshots_text(answer: Snapshots) -> str:
    return "\n".join(
        f"{leader}: snapshot at record {record:,}" for leader, record in answer["records"].items()
    )


class UpkeepControls(Processes):
    @declared(
        ACTION, "POST /api/reload", example="--config exchange.toml", answer=_reloaded, text=_reloaded_text
    )
    def reload(self, config: Annotated["Config | Path | str | None", _CONFIG] = None) -> list[str]:
        """Apply a changed config's members, passwords, rights, classes and settings, with no restart."""
        from strikebook.cluster.reload import reload  # which is built on Control, and slow to import

        return reload(self._whole, config)

    @declared(ACTION, "POST /api/snapshot", example="--json", text=_snapshots_text, everywhere=True)
    def snapshot(self) -> Snapshots:
        """Have each matcher write a snapshot, and wait until it is on disk."""
        records = {leader: self.request(leader, "snapshot", 60)["record"] for leader in self.leaders()}
        deadline_s = time.monotonic() + _SNAPSHOT_PATIENCE_S
        for leader, record in records.items():
            while self.status(leader)["snapshot"] < record:
                if time.monotonic() > deadline_s:
                    raise StrikebookError(
                        f"{leader} has not written its snapshot; see {self.layout.log(leader)}"
                    )
                time.sleep(0.05)
        return {"records": records}
