"""Trading days on a running exchange, in Thanksgiving week of 2026: Thursday is shut and Friday closes early."""

import re
import shlex
import shutil
from contextlib import closing
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import pytest

from strikebook.cli.top.watch import Watch
from strikebook.client import Client
from strikebook.client.errors import RejectedError
from strikebook.cluster.calendar import NEW_YORK
from strikebook.cluster.config import build_config
from strikebook.cluster.dates import record_roll
from strikebook.cluster.launch import Cluster, start
from strikebook.errors import StrikebookError
from strikebook.model.system_commands import MoveTradingDate, Open
from strikebook.scenario.cluster.console import Console
from strikebook.testing import Exchange
from tests.cluster.harness import CALL, OTHER_CALL, PASSWORD, SMALL, best_bid, strikebook
from tests.formats import make_folder

WEEKLY = "XYZ261125C00050000"  # expires on Wednesday
XYZ = {"series": [WEEKLY, CALL]}
ABC = {"series": [OTHER_CALL], "settings": {"close-time": "16:15"}}
WEEK = {"clock": "stepped", "trading_date": date(2026, 11, 23), "classes": {"XYZ": XYZ, "ABC": ABC}}


def new_york_time(control):
    return f"{datetime.fromtimestamp(control.now_ns() // 10**9, NEW_YORK):%a %H:%M}"


def statuses(control):
    return {name: each.status for name, each in control.days().items()}


def pids(cluster):
    return [each.pid for each in cluster.health()]


def test_a_week_runs_by_next_day_with_no_restart(tmp_path):
    with Exchange(tmp_path, WEEK) as exchange:
        control, ann, bob = exchange.control, exchange.client("ann"), exchange.client("bob")
        feed, before = exchange.feed(), pids(exchange.cluster)
        lasting, expiring = (ann.buy(10, series, "1.00", tif="gtc") for series in (CALL, WEEKLY))
        seen = []
        for _ in range(4):
            for_the_day = ann.buy(5, CALL, "1.10")
            exchange.next_day()
            assert for_the_day.status == "cancelled"
            bob.wait(bob.sell(1, CALL, "1.00"))
            exchange.settle()
            feed.sync()
            listed = WEEKLY in feed.book.series
            seen.append((control.trading_date(), new_york_time(control), expiring.status, listed))
        assert seen == [
            ("2026-11-24", "Tue 09:30", "open", True),
            ("2026-11-25", "Wed 09:30", "open", True),
            ("2026-11-27", "Fri 09:30", "cancelled", False),
            ("2026-11-30", "Mon 09:30", "cancelled", False),
        ]
        assert lasting.filled == 4
        with pytest.raises(RejectedError):
            bob.sell(1, WEEKLY, "1.00")
        assert pids(exchange.cluster) == before
        with closing(Console(exchange.cluster, "cy", exchange.password)) as console:
            assert set(console.names.instruments) == {CALL, OTHER_CALL}
            assert "1.00" in console.handle(f"book {CALL}")[-1]

        control.halt("ABC")
        line = "The trading date is Monday 2026-11-30. Halted: ABC.\n"
        assert strikebook("status", "--dir", tmp_path).endswith(line)
        listing = "XYZ           1 series  open\nABC           1 series  halted\n"
        assert strikebook("admin", "list", "--dir", tmp_path) == listing + line
        for refused, cause in (("2026-11-27", "cannot move back"), ("2026-12-05", "the next is 2026-12-07")):
            with pytest.raises(StrikebookError, match=cause):
                control.next_day(refused)
        assert control.next_day("2026-11-30") == []
        said = strikebook("admin", "next-day", "--dir", tmp_path)
        assert said == "The trading date is Tuesday 2026-12-01. Every class is open.\n"


def test_a_week_runs_by_the_schedule(tmp_path):
    with Exchange(tmp_path, WEEK | {"calendar": {"schedule": True}}) as exchange:
        cluster, control, ann = exchange.cluster, exchange.control, exchange.client("ann")

        def at(when):
            then = datetime.fromisoformat(f"2026-11-{when}").replace(tzinfo=NEW_YORK)
            exchange.advance(int(then.timestamp()) * 10**9 - exchange.now_ns)
            return control.trading_date()[-2:], *statuses(control).values()

        before = pids(cluster)
        for_the_day, expiring = ann.buy(1, CALL, "1.00"), ann.buy(1, WEEKLY, "1.00", tif="gtc")
        assert at("23 15:59:59") == ("23", "open", "open")
        assert at("23 16:00") == ("23", "closed", "open")
        assert for_the_day.status == "cancelled"
        assert at("23 16:15") == ("23", "closed", "closed")
        assert at("24 07:29:59") == ("24", "closed", "closed")
        assert at("24 07:30") == ("24", "halted", "halted")
        early = ann.buy(2, CALL, "1.20"), exchange.client("bob").sell(2, CALL, "1.20")
        assert early[0].filled == 0
        assert at("24 09:30") == ("24", "open", "open")
        assert early[0].filled == 2
        assert (at("25 15:59"), expiring.status) == (("25", "open", "open"), "open")
        assert (at("25 16:00"), expiring.status) == (("25", "closed", "open"), "cancelled")
        assert at("26 12:00") == ("27", "closed", "closed")
        assert at("27 12:59") == ("27", "open", "open")
        assert at("27 13:00") == ("27", "closed", "open")
        assert at("27 13:15") == ("27", "closed", "closed")
        exchange.list_series("NEW270115C00050000")
        assert statuses(control)["NEW"] == "closed"
        assert at("30 09:30") == ("30", "open", "open", "open")
        assert pids(cluster) == before

        control.halt("XYZ")
        cluster.kill("matcher-XYZ")
        cluster.wait_ready()
        assert statuses(control)["XYZ"] == "halted"
        exchange.next_day()
        assert (new_york_time(control), set(statuses(control).values())) == ("Tue 09:30", {"open"})


def test_a_tests_empty_exchange_takes_an_old_series_until_its_date_moves(tmp_path):
    old = "XYZ200117C00050000"
    with Exchange(tmp_path, {"away": {}, "mei": {}}) as exchange:
        exchange.list_series(old)
        exchange.mei("maker")  # which reloads the config
        assert exchange.control.series("XYZ") == [old]
        exchange.next_day()
        assert exchange.control.list_series([old], skip_expired=True) == []
        with pytest.raises(StrikebookError, match="expired"):
            exchange.list_series(old)
        assert exchange.control.series("XYZ") == []


def test_a_schedule_on_the_wall_clock_catches_up_after_downtime(tmp_path):
    old = SMALL | {"trading_date": date(2020, 1, 2), "classes": {"XYZ": {"series": ["XYZ200117C00050000"]}}}
    with start(build_config(old), tmp_path) as cluster:
        assert cluster.control.days()["XYZ"].series_count == 1
    earliest = datetime.now(NEW_YORK).date().isoformat()
    with start(build_config(old | {"calendar": {"schedule": True}}), tmp_path) as cluster:
        day = cluster.control.days()["XYZ"]
        assert (day.trading_date >= earliest, day.series_count) == (True, 0)


def test_a_roll_that_is_cut_short_is_finished_and_goes_no_further(tmp_path):
    with start(build_config(SMALL | WEEK), tmp_path) as cluster, Client.at("ann", PASSWORD, tmp_path) as ann:
        control = cluster.control

        def roll_only_abc(to):
            ann.buy(1, CALL, "1.00")
            record_roll(cluster.layout, to)
            control.submit("ABC", [MoveTradingDate(to), Open()])

        def state():
            return {(each.trading_date, each.status) for each in control.days().values()}, best_bid(cluster)

        roll_only_abc("2026-11-24")
        (remedy,) = re.findall("`strikebook (.*?)`", strikebook("status", "--dir", tmp_path, expect=1))
        strikebook(*shlex.split(remedy))
        assert state() == ({("2026-11-24", "open")}, (0, None))

        roll_only_abc("2026-11-25")
        control.next_day()
        assert state() == ({("2026-11-25", "open")}, (0, None))

        roll_only_abc("2026-11-27")
        cluster.kill("matcher-XYZ")
        cluster.wait_ready()
        assert state() == ({("2026-11-27", "open")}, (0, None))


def test_a_later_start_closes_the_old_day_and_the_date_never_goes_back(tmp_path):
    with start(build_config(SMALL | WEEK), tmp_path) as cluster, Client.at("ann", PASSWORD, tmp_path) as ann:
        ann.buy(5, CALL, "1.10")
        ann.buy(3, CALL, "1.00", tif="gtc")
        ann.buy(1, WEEKLY, "1.00", tif="gtc")
        cluster.control.halt("ABC")
    with start(build_config(SMALL | WEEK | {"trading_date": date(2026, 11, 27)}), tmp_path) as cluster:
        assert (best_bid(cluster), cluster.control.view(WEEKLY)) == ((3, 100), None)
        assert statuses(cluster.control) == {"XYZ": "open", "ABC": "halted"}
        cluster.control.next_day()

    config = tmp_path / "exchange.toml"
    config.write_text(
        f'clock = "stepped"\ntrading_date = 2026-11-23\n[classes.XYZ]\nseries = ["{WEEKLY}", "{CALL}"]\n'
        f'[classes.ABC]\nseries = ["{OTHER_CALL}"]\n[classes.NEW]\nseries = ["NEW261125C00050000"]\n'
    )
    try:
        said = strikebook("up", "--config", config, "--dir", tmp_path, "--base-port", 0, "--no-monitoring")
        assert "with 2 series" in said
        assert "XYZ (1 series), ABC (1 series), NEW (0 series)" in said
        assert "2026-11-30, stepped clock" in said
        with closing(Watch(Cluster(tmp_path), [])) as top:
            assert list(top.frame().markets) == [CALL, OTHER_CALL]
    finally:
        strikebook("down", "--dir", tmp_path)


def test_a_folder_of_the_first_format_closes_its_day_on_a_later_start(tmp_path):
    folder = shutil.copytree(Path(make_folder.__file__).with_name("v1"), tmp_path / "exchange")
    with start(replace(make_folder.config(), trading_date=date(2027, 1, 5)), folder) as cluster:
        # The quotes have gone, and the GTC order is left.
        assert best_bid(cluster, make_folder.C50) == (6, 118)
        assert cluster.control.view(make_folder.C50)["ask"]["size"] == 0
        assert (cluster.control.trading_date(), statuses(cluster.control)) == ("2027-01-05", {"XYZ": "open"})
