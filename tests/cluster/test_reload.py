"""After an edit of the config, by `reload` or by `up`, all that was told or ordered still holds."""

import pytest

from strikebook.client import Client
from strikebook.client.errors import ClientError
from strikebook.cluster import changes, locks
from strikebook.cluster.config import build_config
from strikebook.cluster.config.members import add_member
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.cluster.reload import reload
from strikebook.engine import BUY, SELL, NewOrder, Trade
from strikebook.errors import StrikebookError
from tests.cluster.harness import CALL, MEMBER, OTHER_CALL, PASSWORD, SMALL, TWO_CLASSES, best_bid, strikebook
from tests.waiting import wait_until

DATED = {"trading_date": "2027-01-04"}
ONE, TWO = SMALL | DATED, TWO_CLASSES | DATED
THREE_MEMBERS = {"members": dict.fromkeys(("ann", "bob", "cy"), MEMBER)}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with start(build_config(ONE), tmp_path_factory.mktemp("reload")) as cluster:
        yield cluster


@pytest.fixture
def cluster(running):
    yield running
    edit(running, {})


def edit(cluster, change):
    return reload(cluster.control, build_config(ONE | change))


def cut_short(cluster, step, change):
    """An edit whose process is killed as it comes to that function of `changes`."""

    def killed(*_, **__):
        raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(changes, step, killed)
        edit(cluster, change)


def client(cluster, name, password=PASSWORD):
    return Client.at(name, password, cluster.layout.root)


def standing(cluster, underlying):
    return cluster.control.request(cluster.control.spec.matcher_of(underlying), "standing")["classes"][
        underlying
    ]


def test_members_passwords_and_settings_change_with_no_restart(cluster):
    assert edit(cluster, {}) == []
    members = {
        "ann": MEMBER | {"password_hash": hash_password("another", THROWAWAY)},
        "bob": MEMBER,
        "cy": MEMBER,
    }
    assert edit(cluster, {"members": members, "settings": {"urip": 20}}) == [
        "member cy is added",
        "member ann has changed: password",
        "class XYZ has urip=20",
    ]
    assert cluster.control.classes()["XYZ"]["urip"] == "20"
    with client(cluster, "ann", "another") as ann, client(cluster, "cy") as cy:
        ann.buy(1, CALL, "1.00")
        assert cy.wait(cy.sell(1, CALL, "1.00")).filled == 1
    with pytest.raises(ClientError):
        client(cluster, "ann")


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"comp_id": "OTHER"}, "comp_id"),
        ({"listen": "127.0.0.2"}, "listen"),
        ({"away": {"CBOE": {}}}, "[away.CBOE]"),
        ({"gateways": {"main": {}, "west": {}}}, "[gateways]"),
        ({"matchers": {"new": {"classes": ["XYZ"]}}}, "the matcher of XYZ"),
        ({"zeromq": {"fix": "off"}}, "[zeromq]"),
    ],
)
def test_what_needs_a_restart_is_refused_by_name_and_nothing_changes(cluster, change, name):
    before = {path: path.read_bytes() for path in cluster.layout.root.glob("*.json")}
    with pytest.raises(StrikebookError, match="cannot change while the exchange runs") as refusal:
        edit(cluster, change | THREE_MEMBERS)
    assert name in str(refusal.value)
    assert {path: path.read_bytes() for path in cluster.layout.root.glob("*.json")} == before


def test_one_reload_runs_at_a_time(cluster):
    with locks.acquire(cluster.layout.start_lock_file), pytest.raises(StrikebookError, match="reloading"):
        edit(cluster, {})


def test_a_maker_that_loses_a_class_loses_its_quotes_and_keeps_its_orders(cluster):
    with client(cluster, "ann") as ann:
        ann.quote(CALL, "1.00", 10, "1.20", 10)
        order = ann.buy(3, CALL, "0.90")
        lines = edit(cluster, {"members": {"ann": MEMBER | {"makes": []}, "bob": MEMBER}})
        assert lines == ["member ann has changed: makes", "the quotes of ann in XYZ are pulled"]
        assert best_bid(cluster) == (3, 90)
        ann.cancel(order)


def test_a_removed_members_orders_are_cancelled_and_the_kill_switch_takes_its_name(cluster):
    edit(cluster, THREE_MEMBERS)
    with client(cluster, "cy") as cy:
        cy.buy(10, CALL, "1.00", tif="gtc")
    assert edit(cluster, {}) == ["member cy is removed", "the orders of cy in matcher-XYZ are cancelled: 1"]
    assert best_bid(cluster) == (0, None)
    assert changes.knows_member(cluster.control, "cy") and not changes.knows_member(cluster.control, "dee")


def test_a_class_comes_goes_and_returns_beside_one_with_its_underlying(cluster):
    call = "XYZW270115C00050000"
    weekly = {"classes": ONE["classes"] | {"XYZW": {"series": [call], "settings": {"underlying": "XYZ"}}}}
    with client(cluster, "ann") as ann, client(cluster, "bob") as bob:
        kept, fills = ann.buy(1, CALL, "0.50"), []
        for _ in range(2):
            assert edit(cluster, weekly) == ["class XYZW is listed in matcher-XYZ, and is open"]
            order = ann.buy(10, call, "1.00", tif="gtc")
            fills += bob.wait(bob.sell(4, call, "1.00")).fills
            assert edit(cluster, {}) == ["class XYZW is delisted, and its orders are cancelled: 1"]
            assert (ann.wait(order).status, order.filled) == ("cancelled", 4)
            assert list(cluster.control.classes()) == ["XYZ"]
        assert fills[0].trade_id != fills[1].trade_id
        assert (standing(cluster, "XYZ")["status"], best_bid(cluster)) == ("open", (1, 50))
        ann.cancel(kept)


def test_a_reload_that_is_cut_short_is_finished_by_the_next(cluster):
    for step in ("apply", "_join", "_withdraw"):
        cut_short(cluster, step, TWO)
        edit(cluster, TWO)
        with client(cluster, "ann") as ann:
            order = ann.buy(1, OTHER_CALL, "1.00", tif="gtc")
            assert (order.status, standing(cluster, "ABC")["status"]) == ("open", "open")
            cut_short(cluster, "write_atomically", {})
            edit(cluster, {})
            assert ann.wait(order).status == "cancelled"
        assert (list(cluster.control.classes()), cluster.control.spec.leaving) == (["XYZ"], {})


def test_a_class_may_return_or_leave_again_at_any_step_and_repeats_no_trade_id(cluster, monkeypatch):
    def next_trade_id():
        orders = [NewOrder(number, "ann", OTHER_CALL, side, 1, 100) for number, side in ((1, BUY), (2, SELL))]
        return next(each.trade_id for each in cluster.control.submit("ABC", orders) if type(each) is Trade)

    edit(cluster, TWO)
    trade_ids = [next_trade_id()]
    for step in ("_exported", "write_atomically"):  # once delisted, and once exported
        cut_short(cluster, step, {})
        edit(cluster, TWO)
        trade_ids.append(next_trade_id())
    with monkeypatch.context() as patch:  # a process is too slow to confirm the cancels
        patch.setattr(changes, "await_delivery", lambda *_: False)
        edit(cluster, {})
    edit(cluster, TWO)
    trade_ids.append(next_trade_id())
    assert trade_ids == list(range(trade_ids[0], trade_ids[0] + 4))

    edit(cluster, {})
    cut_short(cluster, "load_listing", TWO)  # just after the import
    edit(cluster, {})
    assert list(cluster.control.classes()) == ["XYZ"]


def test_the_remedy_that_member_add_prints_works(cluster, tmp_path):
    path = tmp_path / "my exchange.toml"
    path.write_text(f'durability = "os"\ntrading_date = 2027-01-04\n[classes.XYZ]\nseries = ["{CALL}"]\n')
    for name in ("ann", "bob"):
        add_member(path, name, MEMBER, replace=False)
    printed = strikebook("member", "add", "dee", "--config", path, input=PASSWORD)
    assert f"`strikebook admin reload --config '{path}'`" in printed
    assert "Member dee is added." in strikebook(
        "admin", "reload", "--config", path, "--dir", cluster.layout.root
    )
    client(cluster, "dee").close()

    path.write_text(path.read_text() + "[members.eve]\n")
    with pytest.raises(StrikebookError, match=r"exchange\.toml:\d+: members\.eve"):
        reload(cluster.control)


def test_new_classes_inherit_the_operators_orders_and_stay_where_they_are(tmp_path):
    with start(build_config(ONE), tmp_path) as cluster:
        control, ports = cluster.control, cluster.spec.gateways
        control.block("bob")
        control.set_risk("ann", 150, 10**9)
        control.halt()
        assert edit(cluster, TWO) == ["class ABC is listed in matcher-XYZ, and is halted"]
        control.open()
        with client(cluster, "ann") as ann:
            ann.buy(7, OTHER_CALL, "1.00", tif="gtc")
        control.close()

    three = TWO | {"classes": {"QQQ": {"series": ["QQQ270115C00050000"]}} | TWO["classes"]}
    with start(build_config(three), tmp_path) as cluster:
        assert [cluster.spec.matcher_of(name) for name in ("ABC", "QQQ")] == ["matcher-XYZ", "matcher-QQQ"]
        assert cluster.spec.gateways == ports
        for name in ("ABC", "QQQ"):
            assert (standing(cluster, name)["status"], standing(cluster, name)["risks"]) == (
                "closed",
                {"ann": [150, 10**9]},
            )
        cluster.control.open()
        assert best_bid(cluster, OTHER_CALL) == (7, 100)
        with client(cluster, "bob") as bob, pytest.raises(ClientError, match="blocked"):
            bob.buy(1, "QQQ270115C00050000", "1.00")


def test_up_cancels_what_a_removed_class_member_or_market_left_and_a_moved_members_orders(tmp_path):
    gateways = {"gateways": {"main": {}, "west": {}}}
    with start(build_config(TWO | THREE_MEMBERS | gateways | {"away": {"CBOE": {}}}), tmp_path) as cluster:
        cluster.control.request("away-CBOE", "quote", series=CALL, bid=10, bid_size=20, ask=200, ask_size=20)
        wait_until(lambda: cluster.control.view(CALL)["ask"]["national"] == 200)
        for name, series in (("ann", OTHER_CALL), ("bob", CALL), ("cy", CALL)):
            with client(cluster, name) as member:
                member.buy(10, series, "1.00", tif="gtc")

    smaller = ONE | gateways | {"members": {"ann": MEMBER, "bob": MEMBER | {"gateway": "west"}}}
    with start(build_config(smaller), tmp_path) as cluster:
        assert cluster.notes == [
            "the orders of bob in matcher-XYZ are cancelled: 1",
            "the orders of cy in matcher-XYZ are cancelled: 1",
            "class ABC is delisted, and its orders are cancelled: 1",
        ]
        cluster.control.block("ann")
        assert (best_bid(cluster), cluster.control.view(CALL)["ask"]["national"]) == ((0, None), None)
    with start(build_config(smaller), tmp_path) as cluster:
        assert (cluster.spec.matchers, cluster.notes) == (("matcher-XYZ",), [])
        cluster.control.unblock("ann")
    with start(build_config(smaller | {"classes": TWO["classes"]}), tmp_path) as cluster:
        assert (standing(cluster, "ABC")["status"], best_bid(cluster, OTHER_CALL)) == ("open", (0, None))
        with client(cluster, "ann") as ann:
            assert ann.buy(1, OTHER_CALL, "1.00").status == "open"
