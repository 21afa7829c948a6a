import resource
import shutil
import signal
import stat

import pytest

from strikebook.model.events import Accepted
from strikebook.model.system_commands import Open
from strikebook.model.terms import BUY
from strikebook.transport import checksums
from strikebook.transport.control import ControlError, submit
from strikebook.transport.journal_reader import FILLER


def segment(rig):
    return max((rig.matcher.folder / "journal").glob("*.journal"))


def flip_middle_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data.rstrip(FILLER)) // 2] ^= 1
    path.write_bytes(data)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_torn_tail_is_dropped(rig):
    rig.trade(rig.order(BUY, 1, 100))
    record = rig.matcher.status()["record"]
    rig.matcher.end()
    with segment(rig).open("ab") as file:
        file.write(checksums.frame(record + 1, b"never synced, so never told")[:-5])
    rig.matcher.start()
    rig.trade(rig.order(BUY, 2, 100))
    assert rig.matcher.view()["bid"]["size"] == 3
    assert "dropped a torn tail" in [line["message"] for line in rig.matcher.end()[1]]


def test_damage_stops_the_matcher_and_nothing_is_deleted(rig):
    for _ in range(5):
        rig.trade(rig.order(BUY, 1, 100))
    rig.matcher.end()
    flip_middle_byte(segment(rig))
    before = contents(rig.matcher.folder)
    rig.matcher.spawn()
    status, log = rig.matcher.outcome()
    assert (status, contents(rig.matcher.folder)) == (78, before)
    assert f"{segment(rig)} is damaged at byte" in log[-1]["message"]
    assert "traceback" not in log[-1]


def test_a_journal_that_has_lost_what_was_told_stops_the_matcher(rig):
    rig.trade(rig.order(BUY, 1, 100))
    rig.matcher.end()
    shutil.rmtree(rig.matcher.folder)
    rig.matcher.spawn()
    status, log = rig.matcher.outcome()
    assert (status, "has lost records" in log[-1]["message"]) == (78, True)


def test_a_bad_snapshot_falls_back_to_the_one_before(rig):
    for quantity in (1, 2):
        rig.trade(rig.order(BUY, quantity, 100))
        rig.matcher.snapshot()
    rig.trade(rig.order(BUY, 4, 100))
    rig.matcher.end()
    older, newer = sorted((rig.matcher.folder / "snapshots").iterdir())
    flip_middle_byte(newer)
    rig.matcher.start()
    assert (rig.matcher.status()["snapshot"], rig.matcher.view()["bid"]["size"]) == (int(older.stem), 7)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs prlimit to take away the room to write")
def test_a_full_disk_stops_acknowledgements_until_there_is_room(rig):
    rig.trade(rig.order(BUY, 1, 100))
    pid = rig.matcher.process.pid
    limits = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    written_bytes = len(segment(rig).read_bytes().rstrip(FILLER))
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (written_bytes + 30, limits[1]))
    rig.send(rig.order(BUY, 2, 100))
    assert rig.until(rig.stream.refusal) == "the matcher's disk is full"
    rig.send(rig.order(BUY, 4, 100))
    with pytest.raises(ControlError, match="disk is full"):
        submit(rig.matcher.control, [Open()])
    assert len(rig.events(Accepted)) == 1
    resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
    rig.trade()
    assert ([event.order_id for event in rig.events(Accepted)], rig.stream.refusal()) == ([1, 2, 3], "")
    rig.matcher.end()
    rig.matcher.start()
    assert rig.matcher.view()["bid"]["size"] == 7


def test_segments_are_archived_once_nobody_needs_them_and_a_restart_does_without(make_rig):
    rig = make_rig(snapshots={"segment_bytes": 1 << 16, "every_commands": 1})
    rig.matcher.start()
    feed, router = (rig.connect(name, lambda batch: None) for name in ("feed", "router"))
    for _ in range(3):
        rig.trade(*(rig.order(BUY, 1, 100) for _ in range(1500)))
        rig.until(lambda: rig.matcher.status()["snapshot"] == rig.stream.cursor)
    archive = rig.matcher.folder / "journal" / "archive"
    rig.until(lambda: feed.cursor == router.cursor == rig.stream.cursor)
    assert not archive.exists()
    for stream in (rig.stream, feed, router):
        stream.confirm(stream.cursor)
    rig.until(lambda: list(archive.glob("*")))
    rig.matcher.end()
    shutil.rmtree(archive)
    rig.matcher.start()
    assert rig.matcher.view()["bid"]["size"] == 4500


def test_its_files_and_sockets_are_private_and_a_clean_stop_leaves_no_socket(rig):
    rig.trade(rig.order(BUY, 1, 100))
    rig.matcher.snapshot()
    layout = rig.matcher.layout
    paths = [layout.sockets, *layout.sockets.iterdir(), layout.data, *layout.data.rglob("*")]
    assert [path for path in paths if stat.S_IMODE(path.stat().st_mode) & 0o077] == []
    assert rig.matcher.end(signal.SIGTERM)[0] == 0
    assert list(layout.sockets.iterdir()) == []
