import re
import subprocess
import sys
from datetime import date

import pytest

from strikebook.cluster import stored
from strikebook.cluster.config import build_config, default_config_text, load_config
from strikebook.cluster.listing import opening_quotes
from strikebook.cluster.passwords import verify_password
from strikebook.cluster.placement import Past, resolve
from strikebook.cluster.spec import Spec
from strikebook.errors import InputError, StrikebookError

HASH = f'password_hash = "scrypt$1${"0" * 32}${"0" * 64}"'
TWO_HOSTS = {
    "hosts": {"a": {"address": "127.0.0.1"}, "b": {"address": "127.0.0.2"}},
    "classes": {"SPY": {}, "QQQ": {}},
    "gateways": {"main": {}, "west": {"host": "b"}},
    "matchers": {"one": {"classes": ["SPY"], "host": "b", "standbys": ["a"]}},
    "replication": {"servers": ["nats://127.0.0.1:4222"]},
}


def written(tmp_path, text):
    path = tmp_path / "exchange.toml"
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('[classes.XYZ]\nchain = "C:\\Users\\xyz.csv"\n', 2, "write a path with /"),
        ("# mine\nclock = wall\n", 2, "is not valid TOML"),
        ("# nothing\n", 0, "is empty"),
        ('clock =\u00a0"wall"\n', 1, "a no-break space"),
        ('\ndurabilty = "os"\n', 2, "did you mean `durability`?"),
        ('clock = "fast"\n', 1, "clock: must be 'wall' or 'stepped', not 'fast'"),
        ("trading_date = 0001-01-01\n", 1, "not a date in this century"),
        ('[broker]\nlatency = "999999999999h"\n', 2, "longer than a year"),
        ('base_port = "x"\n', 1, "must be a whole number"),
        ('[classes.SPY]\nclock = "wall"\n', 2, "belongs at the top of the file"),
        ("[classes.SPY]\n[classes.spy]\n", 2, "'spy' is not a class symbol"),
        ('[classes.SPY]\nseries = [\n "SPY270115C00600000",\n "SPY27",\n]\n', 4, "not an OSI symbol"),
        ('[classes.SPY]\nseries = [\n "QQQ270115C00600000",\n]\n', 3, "is not in class SPY"),
        ("[classes.SPY]\nstrikes = [600]\n", 1, "`expiries` and `strikes` go together"),
        ('[classes.SPY.settings]\nprime = true\nprime-period = "5s"\n', 3, "must be from 100ms to 1s"),
        ('[classes.SPY]\n\nsettings = { tick = "penny" }\n', 3, "did you mean ticks?"),
        ("[classes.SPY.settings]\nmpc = 0.5\n", 2, "one value for all classes"),
        ('[classes.SPY]\nprime-period = "1s"\n', 2, "is a class setting"),
        ("[members.a]\nmakes = []\n", 1, "`password_hash` is missing"),
        (f'[members.a]\n{HASH}\naffiliates = ["b"]\n', 3, "no member b"),
        (f'[members.a]\n{HASH}\ngateway = "west"\n', 3, "no gateway west"),
        (f'[members.a]\n{HASH}\nrisk = {{ percent = 1, window = "1s" }}\n', 3, "makes no class"),
        (f'[members."a b"]\n{HASH}\n', 1, "is not a name"),
        ('[away."../x"]\n', 1, "is not a name"),
        ("[away.X]\nfill_rate = 2\n", 2, "less than or equal to 1"),
        ("[away.X]\nlatency = 5\n", 2, "is not a duration"),
        ('[away.X]\naddress = "127.0.0.1:9"\nseed = 1\n', 3, "is for a simulated market"),
        (
            '[[away.X.outages]]\nafter = "1s"\nlasts = "1s"\n[[away.X.outages]]\nafter = "x"\n',
            5,
            "not a duration",
        ),
        (
            '[classes.A]\n[matchers.x]\nclasses = ["A"]\n[matchers.y]\nclasses = ["A"]\n',
            5,
            "also in matcher x",
        ),
        ('[matchers.x]\nhost = "far"\n', 2, "no host far"),
        ('[matchers.x]\nstandbys = ["b"]\n', 2, "add [replication]"),
        ('[hosts.a]\naddress = "127.0.0.1"\n[hosts.b]\naddress = "127.0.0.2"\n', 1, "must share their keys"),
        ('[feed.udp]\ntom = "nowhere"\n', 2, "is not an address"),
        (
            'trading_date = 2030-01-01\n[classes.A]\nseries = ["A270115C00001000"]\n',
            1,
            "every series expired",
        ),
    ],
)
def test_a_fault_names_its_file_line_and_cause(tmp_path, text, line, cause):
    path = written(tmp_path, text)
    with pytest.raises(InputError) as caught:
        load_config(path)
    assert cause in caught.value.cause
    assert (caught.value.path, caught.value.line) == (path, line)


@pytest.mark.parametrize(
    "line", ['password = "hunter22"', 'password_hash = "hunter22"', "password_hash = 222222"]
)
def test_a_password_in_a_config_is_refused_and_not_repeated(tmp_path, line):
    with pytest.raises(InputError, match=r":2: members\.a\.password") as caught:
        load_config(written(tmp_path, f"[members.a]\n{line}\n"))
    assert "22" not in caught.value.cause


def test_the_bundled_config_has_three_quoted_classes(tmp_path):
    config = load_config()
    spec = resolve(config, tmp_path / "keys", 7400)
    assert spec.matchers == ("matcher-SPY", "matcher-QQQ", "matcher-AAPL")
    best, behind = (opening_quotes(spec, config.listing, market) for market in ("CBOE", "ISE"))
    assert len(best) == config.listing.series_count == 162
    for first, second in zip(best, behind, strict=True):
        assert 0 < second.bid_cents < first.bid_cents < first.ask_cents < second.ask_cents
    assert all(verify_password("demo", member.password_hash) for member in spec.members.values())


def test_the_bundled_comments_show_the_true_defaults(tmp_path):
    examples = ("series", "chain", "risk", "edition", "prime-period", "route-timer")
    text = re.sub(rf"(?m)^# (?!{'|'.join(examples)})(\w+ = )", r"\1", default_config_text())
    assert text != default_config_text()
    plain, spelt_out = (
        resolve(load_config(path), tmp_path, 7400) for path in (None, written(tmp_path, text))
    )
    assert plain == spelt_out


def test_a_chain_replaces_the_bundled_classes_but_joins_a_users(tmp_path):
    chain = tmp_path / "old.csv"
    chain.write_text("Taken 2022-07-12\nsymbol,bid,ask\nXYZ220715C00050000,1,2\nXYZ220819C00050000,2,3\n")
    config = load_config(chain=chain)
    assert (list(config.listing.classes), config.trading_date) == (["XYZ"], date(2022, 7, 12))
    assert list(load_config(written(tmp_path, "[classes.ABC]\n"), chain).listing.classes) == ["ABC", "XYZ"]
    assert load_config(written(tmp_path, '[classes.XYZ]\nchain = "old.csv"\n')).listing == config.listing

    later = load_config(chain=chain, trading_date="2022-08-01")
    assert (later.listing.series_count, later.notes) == (
        1,
        ("left out series that expired before 2022-08-01: 1",),
    )


def test_every_host_resolves_the_same_cluster(tmp_path):
    config = build_config(TWO_HOSTS | {"security": {"keys": str(tmp_path / "keys")}})
    on_a, on_b = (resolve(config, tmp_path / host, 9000, host) for host in "ab")
    assert vars(on_a) | {"host": "b"} == vars(on_b)
    assert [each.name for each in on_b.local_processes] == ["gateway-west", "matcher-one"]
    assert [each.name for each in on_a.serving("matcher-one")] == ["matcher-one", "matcher-one.a"]
    assert on_a.link_kind("gateway", "matcher-one") == "zmq"
    assert on_a.link_kind("gateway", "matcher-QQQ") == "ring"
    with pytest.raises(StrikebookError, match="pass --host with one of a, b"):
        resolve(config, tmp_path, 9000)

    stored.save(tmp_path / "spec.json", on_a)
    assert stored.load(tmp_path / "spec.json", Spec) == on_a


def test_a_stored_file_of_a_later_format_is_refused(tmp_path):
    (tmp_path / "spec.json").write_text('{"version": 99}')
    with pytest.raises(InputError, match="has format 99"):
        stored.load(tmp_path / "spec.json", Spec)


def test_what_services_import_leaves_pydantic_out():
    modules = ", ".join(f"strikebook.cluster.{name}" for name in ("layout", "listing", "passwords"))
    subprocess.run(
        [sys.executable, "-c", f"import sys, {modules}; assert 'pydantic' not in sys.modules"], check=True
    )


def test_an_underlying_without_a_chain_is_not_ignored():
    with pytest.raises(StrikebookError, match="needs --chain"):
        load_config(underlying="SPY")


def test_classes_with_one_underlying_share_a_matcher(tmp_path):
    classes = {"SPXW": {"settings": {"underlying": "SPX"}}, "XYZ": {}, "SPX": {}}
    spec = resolve(build_config({"classes": classes}), tmp_path, 9000)
    assert [spec.matcher_of(name) for name in classes] == ["matcher-SPXW", "matcher-XYZ", "matcher-SPXW"]
    apart = {"a": {"classes": ["SPX"]}, "b": {"classes": ["SPXW"]}}
    with pytest.raises(StrikebookError, match="must share a matcher"):
        resolve(build_config({"classes": classes, "matchers": apart}), tmp_path, 9000)


def test_a_class_keeps_its_matcher_however_the_others_come_and_go(tmp_path):
    names = list("ABCDEFGHIJ")
    before = resolve(build_config({"classes": {name: {} for name in names}}), tmp_path, 9000)
    held = {name: before.matcher_of(name) for name in names}
    edited = build_config({"classes": {name: {} for name in ["NEW", *reversed(names[1:])]}})
    after = resolve(edited, tmp_path, 9000, past=Past(before.matchers, held))
    assert all(after.matcher_of(name) == held[name] for name in names[1:])
    assert after.processes == before.processes


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"zeromq": {"fix": ["a" * 40]}}, "keys need CURVE"),
        ({"zeromq": {"fix": ["short"]}}, "not a public CURVE key"),
        ({"zeromq": {"fix": []}}, 'must be "open", "off" or a list'),
        ({"zeromq": {"quotes": "off"}, "away": {"CBOE": {}}}, "simulated markets send their quotes"),
        ({"retention": {"sent_days": 0}}, "greater than 0"),
        ({"replication": {"servers": ["tls://a"], "ca_file": "absent.pem"}}, "ca_file: cannot read"),
    ],
)
def test_a_port_guard_bound_or_authority_that_cannot_work_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        build_config(table)
