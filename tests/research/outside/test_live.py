import subprocess

import pytest
from typer.testing import CliRunner

from strikebook.cli import up
from strikebook.client import Client
from strikebook.cluster.config import default_config_text
from strikebook.cluster.layout import Layout
from strikebook.cluster.playback import Playback, PlaybackFolder
from strikebook.cluster.quote_file import read_batches, write_batches
from strikebook.cluster.running import Cluster
from strikebook.errors import InputError, StrikebookError
from strikebook.research.outside import replaying
from strikebook.research.outside.player import Player
from tests.cluster.harness import STRIKEBOOK
from tests.research.outside.days import CALL, OPEN_NS, PLAIN, PUT, SECOND


def national(cluster, series):
    cluster.control.settle()
    view = cluster.control.view(series)
    return view["bid"]["national"], view["ask"]["national"]


def test_a_day_is_replayed_on_a_stepped_clock_and_then_the_model_moves_it(tmp_path):
    members = default_config_text().partition("[away.CBOE]")
    (tmp_path / "c.toml").write_text('clock = "stepped"\ndurability = "os"\n' + "".join(members[1:]))
    (tmp_path / "day.csv").write_text(PLAIN)
    options = "--replay day.csv --speed 2 --config c.toml --dir x --base-port 0 --no-monitoring"
    command = [*STRIKEBOOK, "up", *options.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with Cluster(tmp_path / "x") as cluster:
        control = cluster.control
        assert "day.csv, from 09:30 at speed 2; at its end the last quotes stand" in done.stdout
        (tmp_path / "day.csv").unlink()
        assert (control.trading_date(), control.series("XYZ")) == ("2027-01-04", [CALL, PUT])
        control.advance(30 * SECOND - 1)
        assert national(cluster, CALL) == (120, 125)
        serial = control.request("away-CBOE", "quotes")["serial"]
        control.advance(1)
        assert control.request("away-CBOE", "quotes", since=serial)["quotes"] == [[CALL, 130, 11, 135, 21]]
        assert control.request("broker", "quotes")["stocks"] == [["XYZ", 5030, 5031]]
        assert national(cluster, CALL) == (130, 135)

        cluster.kill("away-CBOE")
        cluster.wait_ready()
        assert (national(cluster, CALL), national(cluster, PUT)) == ((130, 135), (40, 45))
        follower = Player(control)
        assert follower.due(control.now_ns())[1] == [("XYZ", 5030, 5031)]
        assert follower.next_ns == OPEN_NS + 6450 * SECOND

        with Client.at("demo", "demo", cluster.layout.root) as client:
            order = client.buy(21, CALL, "1.35", origin="customer")
            control.advance(2 * SECOND)
            client.sync()
            assert (order.filled, str(order.average_price)) == (21, "1.35")
            client.cancel_all()

        control.advance(7000 * SECOND)
        assert national(cluster, PUT) == (30, 35)
        assert control.status("away-CBOE")["replay"] == {
            "played_ns": OPEN_NS + 12_900 * SECOND,
            "ended": True,
        }

        (cluster.layout.state("playback") / "quotes").write_bytes(b"")
        assert "cannot be played" in replaying.carry_on(cluster, None)
        assert "its replay has stopped" in control.status("away-CBOE")["warnings"][0]
        replaying.end(cluster)
        assert national(cluster, PUT) == (None, None)

        player = Player(control, seed=1)
        for _ in range(2):
            quotes = {each[1]: (each[2], each[4]) for each in player.due(control.now_ns())[0]}
            assert quotes[CALL] == national(cluster, CALL) != (130, 135)
            control.advance(3000 * SECOND)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--speed 2", "--speed is for a replay"),
        ("--replay day.csv --speed 0", "the speed must be from 0.01 to 10,000"),
        ("--replay day.csv --chain day.csv", "leave out --chain"),
        ("--replay nothing.csv", "nothing.csv: cannot be read"),
        ("--replay day.csv --config c.toml", "a replay needs a simulated away market"),
    ],
)
def test_a_replay_that_cannot_run_starts_nothing(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(up, "stop_cleanly_on_signals", lambda: None)
    (tmp_path / "day.csv").write_text(PLAIN)
    (tmp_path / "c.toml").write_text("[members.demo]" + default_config_text().partition("[members.demo]")[2])
    with pytest.raises(StrikebookError, match=cause):
        CliRunner().invoke(up.app, options.split(), catch_exceptions=False)
    assert not (tmp_path / ".strikebook").exists()


@pytest.mark.parametrize("speed", [0.01, 0.3, 1, 7, 10_000])
def test_a_timer_never_fires_before_its_quotes_are_due(speed):
    playback = Playback("", OPEN_NS, 5, speed)
    for past_ns in (1, 999, 61 * SECOND + 1, 23_399 * SECOND + 7):
        assert 0 <= playback.data_ns(playback.exchange_ns(OPEN_NS + past_ns)) - OPEN_NS - past_ns <= speed + 1


def test_no_time_passes_while_the_exchange_is_down(tmp_path):
    (tmp_path / "data").mkdir()
    (given := tmp_path / "given").touch()
    folder = PlaybackFolder(Layout(tmp_path))
    folder.install(given, given)
    folder.save(Playback("day", OPEN_NS, 5, 2))
    folder.note_played("CBOE", OPEN_NS + 9)
    folder.note_played("ISE", OPEN_NS + 4)
    folder.hold()
    assert folder.load().data_ns(10**18) == OPEN_NS + 9


def test_the_stored_quotes_keep_their_format(tmp_path):
    batches = [(1, [("A", "S", 1, 2, 3, 4)], [("X", 5, 6)]), (2, [("A", "S", 0, 0, 3, 4)], [])]
    stored = (
        b"\x92\xb1strikebook quotes\x01\x94\x01\x91\x92\xa1A\xa1S\x95\x00\x01\x02\x03\x04\x91\x93\xa1X\x05\x06"
        b"\x94\x02\x90\x95\x00\x00\x00\x03\x04\x90\xa3end"
    )
    write_batches(path := tmp_path / "quotes", batches)
    assert (path.read_bytes(), list(read_batches(path))) == (stored, batches)
    path.write_bytes(stored[:-4])
    with pytest.raises(InputError, match="is cut short"):
        list(read_batches(path))
