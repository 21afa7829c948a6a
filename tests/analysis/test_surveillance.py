import pytest

from strikebook.analysis.journals import find_journals, read_batches
from strikebook.analysis.report import build_report
from strikebook.model.market_events import Trade
from tests.analysis.recording import MARKET, record

CUSTOMER = "order c buy 5 C50 1.20 customer member=acme"
FIRM = "order f sell 5 C50 1.20 firm member=acme"
SOLICITED = "order s sell 5 C50 1.20 broker solicited member=acme"
QUOTE = "quote acme C50 5@1.10 5@1.20"


def early_ends(gap="1s", members=("acme",) * 3, ender="order e{n} buy 1 C50 1.25"):
    return "; ".join(
        f"prime a{n} buy 10 C50 1.20; {ender.format(n=n)} member={member}; wait {gap}"
        for n, member in enumerate(members)
    )


def small_primes(*orders, gap="1s"):
    return "; ".join(f"prime a{n} {order} 1.20 member=acme; wait {gap}" for n, order in enumerate(orders))


# The alert, its orders, a story that raises it, and innocent twins of that story.
CASES = {
    "principal order": (
        ("520(b)", "principal-trade"), ["c", "f"],
        f"{CUSTOMER}; wait 999ms; {FIRM}",
        [
            f"{CUSTOMER}; wait 1s; {FIRM}",
            f"{CUSTOMER}; order f sell 5 C50 1.20 firm member=other",
            f"{CUSTOMER}; order f sell 5 C50 1.20 customer member=acme",
            "prime a buy 5 C50 1.20 member=acme; wait 1s",
        ],
    ),
    "principal order first": (
        ("520(b)", "principal-trade"), ["c", "f"],
        f"{FIRM}; wait 999ms; {CUSTOMER}",
        [f"{FIRM}; wait 1s; {CUSTOMER}"],
    ),
    "agency order repriced": (
        ("520(b)", "principal-trade"), ["c", "f"],
        f"order c buy 5 C50 1.18 customer member=acme; wait 5s; replace c 5 1.20; {FIRM}",
        [f"{CUSTOMER}; wait 5s; replace c 4 1.20; {FIRM}"],
    ),
    "principal quote": (
        ("520(b)", "principal-trade"), ["c", "quote"],
        f"quote acme C50 5@1.10 5@1.22; wait 5s; {QUOTE}; wait 500ms; {CUSTOMER}",
        [f"{QUOTE}; wait 5s; {QUOTE}; wait 500ms; {CUSTOMER}"],
    ),
    "quote arrives": (
        ("520(b)", "principal-trade"), ["c", "quote"],
        f"quote acme C50 5@1.10 5@1.22; wait 5s; {CUSTOMER}; {QUOTE}",
        [f"{CUSTOMER}; wait 1s; {QUOTE}"],
    ),
    "legging into its own order": (
        ("520(b)", "principal-trade"), ["c", "f"],
        f"{FIRM}; order c buy 5 SPREAD 0.70 customer member=acme",
        [f"{FIRM}; wait 1s; order c buy 5 SPREAD 0.70 customer member=acme"],
    ),
    "solicited order": (
        ("520(c)", "solicited-trade"), ["c", "s"],
        f"{SOLICITED}; wait 5s; {CUSTOMER}",
        [
            f"{CUSTOMER}; wait 1s; {SOLICITED}",
            f"{CUSTOMER}; order s sell 5 C50 1.20 broker member=acme",
            "prime a buy 5 C50 1.20 solicited contra=broker member=acme; wait 1s",
        ],
    ),
    "own contra": (
        ("515A.04", "own-contra"), ["s", "s.contra"],
        "solicit s buy 500 C50 1.20 contra=firm member=acme; wait 1s",
        ["solicit s buy 500 C50 1.20 contra=broker member=acme; wait 1s"],
    ),
    "affiliate's contra": (
        ("515A.04", "own-contra"), ["s", "s.contra"],
        "solicit s buy 500 C50 1.20 contra=broker account=acme-capital member=acme; wait 1s",
        ["solicit s buy 500 C50 1.20 contra=broker account=stranger member=acme; wait 1s"],
    ),
    "early ends": (
        ("515A.01", "early-ends"), ["e0", "e1", "e2", "e3"],
        early_ends(members=["acme"] * 4),
        [
            early_ends(gap="31s"),
            early_ends(members=["acme", "other", "acme"]),
            early_ends(ender="respond e{n} sell 1 C50 1.15"),
        ],
    ),
    "split orders": (
        ("515A.01", "split-orders"), ["a0", "a1", "a2"],
        small_primes("buy 2 C50", "buy 1 C50", "buy 2 C50"),
        [
            small_primes("buy 2 C50", "buy 3 C50", "buy 2 C50"),
            small_primes("buy 2 C50", "sell 1 C50", "buy 2 C50"),
            small_primes("buy 2 C50", "buy 1 C50", "buy 2 C50", gap="31s"),
        ],
    ),
}  # fmt: skip


def alerts_of(folder, story):
    batches = list(read_batches(find_journals(record(folder, MARKET + story.replace("; ", "\n")))))
    assert any(isinstance(event, Trade) for batch in batches for event in batch.events)
    return build_report(batches, {"acme": ("acme-capital",)}).tables["alerts"]


@pytest.mark.parametrize("name", CASES)
def test_it_fires_once_and_names_its_orders(tmp_path, name):
    kind, orders, story, _ = CASES[name]
    [alert] = alerts_of(tmp_path, story)
    assert (alert["rule"], alert["name"], alert["member"]) == (*kind, "acme")
    assert [order["ref"] for order in alert["orders"]] == orders


@pytest.mark.parametrize("story", [twin for case in CASES.values() for twin in case[3]])
def test_an_innocent_twin_raises_nothing(tmp_path, story):
    assert alerts_of(tmp_path, story) == []
