"""Replaces a standby's journal and snapshots with ones fetched from JetStream, in a way that a crash cannot spoil.

They are gathered in `arriving/`, which becomes `arrived/` once it is whole. From then on the swap only goes forward.
"""

import shutil
from pathlib import Path

from strikebook.transport import files
from strikebook.transport.journal import Journal
from strikebook.transport.journal_reader import SEGMENT_HEADER, segment_name, segments


def begin_arrival(folder: Path, first_record: int, segment_bytes: int) -> Journal:
    """An empty journal in `arriving/`, whose next record is `first_record`."""
    arriving = folder / "arriving"
    shutil.rmtree(arriving, ignore_errors=True)
    with files.reporting_full_disk(arriving):
        files.private_folder(arriving / "snapshots")
        journal = files.private_folder(arriving / "journal")
    files.write_atomically(journal / segment_name(first_record), SEGMENT_HEADER)
    return Journal(journal, False, segment_bytes)


def commit_arrival(folder: Path) -> None:
    (folder / "arriving").rename(folder / "arrived")
    files.sync_path(folder)


def finish_arrival(folder: Path) -> None:
    """Call it before the journal is opened. What is replaced is kept, in `before-<first new record>/`."""
    arrived = folder / "arrived"
    if not arrived.exists():
        return
    if firsts := segments(arrived / "journal"):
        aside = files.private_folder(folder / f"before-{firsts[0]}")
        for name in ("snapshots", "journal"):
            if (arrived / name).exists():
                if (folder / name).exists():
                    shutil.rmtree(aside / name, ignore_errors=True)
                    (folder / name).rename(aside / name)
                (arrived / name).rename(folder / name)
    arrived.rmdir()
    files.sync_path(folder)
