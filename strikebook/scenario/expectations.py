"""`expect` lines. What is expected and what happened are put into the same words, and compared."""

from collections import Counter

from strikebook.model.instruments import is_stock, is_strategy
from strikebook.model.prices import format_price, parse_price, parse_stock_price
from strikebook.model.rulings import ADJUSTED, NULLIFIED, STANDS
from strikebook.model.views import InstrumentView, SideView
from strikebook.scenario.ledger import LEGS, REFUSED, Ledger, Volumes, leg_price_text
from strikebook.scenario.script import Expect, Names
from strikebook.scenario.venue import Venue
from strikebook.scenario.words import Words, looked_up, quoted

_OF_ORDERS = ("fills", "legs", "status", "rule")
_OF_INSTRUMENTS = ("mbbo", "icmbbo", "dcmbbo", "auction", "timer")


def parse_expectation(words: Words, names: Names) -> Expect:
    kind = words.choice(
        "the expectation", {kind: kind for kind in (*_OF_ORDERS, *_OF_INSTRUMENTS, "ruling", "notices")}
    )
    if kind == "notices":
        return Expect(
            kind, words.name("the member"), " ".join([words.take("a notice or `none`"), *words.rest()])
        )
    if kind == "ruling":
        underlying = looked_up(words.take("the class"), "class", names.classes)
        outcomes = {word: word for word in (ADJUSTED, NULLIFIED, STANDS, REFUSED)}
        return Expect(kind, underlying, words.choice("the ruling", outcomes))
    subject = words.take("the order's ID" if kind in _OF_ORDERS else "the instrument")
    if kind in _OF_INSTRUMENTS:
        instrument = looked_up(subject, "instrument", names.instruments)
        if kind.endswith("cmbbo") and not is_strategy(instrument):
            raise ValueError(f"{subject} is a series, not a strategy")
        return Expect(kind, subject, _expected_of_instrument(kind, words))
    if kind == "status" or subject not in names.parties:  # a maker's name stands for its quotes
        looked_up(subject, "order", names.orders)
    return Expect(kind, subject, _expected_of_order(kind, words, names))


def failure_of(expect: Expect, ledger: Ledger, venue: Venue) -> str | None:
    """Nothing if the expectation holds."""
    if expect.kind == "rule":
        cited = ledger.rules(expect.subject)
        actual = expect.expected if expect.expected in cited else ", ".join(cited) or "no rule"
    elif expect.kind == "notices":
        actual = " ".join(ledger.notices[expect.subject]) or "none"
    elif expect.kind == "ruling":
        actual = ledger.ruling(expect.subject)
    elif expect.kind in _OF_ORDERS:
        actual = _actual_of_order(expect, ledger)
    else:
        view = venue.view(ledger.names.instruments[expect.subject])
        actual = (
            "an instrument that has no book" if view is None else _actual_of_instrument(expect.kind, view)
        )
    return None if actual == expect.expected else f"expected {expect.expected}, actual {actual}"


def _expected_of_order(kind: str, words: Words, names: Names) -> str:
    if kind == "rule":
        return words.take("the rule")
    if kind == "status":
        status = words.choice(
            "the status", {word: word for word in ("open", "filled", "cancelled", "rejected")}
        )
        return f"open {words.size()}" if status == "open" else status
    volumes: Volumes = Counter()
    if words.take_if("none"):
        return _volumes_text(volumes)
    while words:
        name = words.take("a name")
        if kind == "legs":
            symbol = names.instruments.get(name) or looked_up(name, "series", names.classes)
            size, price = words.size_at_price(parse_stock_price if is_stock(symbol) else parse_price)
            volumes[names.label(symbol), leg_price_text(symbol, price)] += size
            continue
        if name not in names.orders and name not in names.parties:
            if name.lower() != LEGS:
                raise ValueError(f"there is no order, Market Maker or away market {quoted(name)}")
            name = LEGS
        size, price = words.size_at_price()
        volumes[name, format_price(price)] += size
    return _volumes_text(volumes)


def _actual_of_order(expect: Expect, ledger: Ledger) -> str:
    if expect.kind == "status":
        return ledger.status(expect.subject)
    return _volumes_text(
        ledger.fills(expect.subject) if expect.kind == "fills" else ledger.legs(expect.subject)
    )


def _expected_of_instrument(kind: str, words: Words) -> str:
    if kind in ("auction", "timer"):
        return words.choice("the state", {"running": "running", "none": "none"})
    if kind != "mbbo":
        return " ".join(_price_text(words.price_or("-")) for _ in range(2))
    sides = [_side_text(*words.side()) for _ in range(2)]
    return " ".join(sides + [word for word in ("nonfirm=bid", "nonfirm=ask") if words.take_if(word)])


def _actual_of_instrument(kind: str, view: InstrumentView) -> str:
    sides: dict[str, SideView] = {"bid": view["bid"], "ask": view["ask"]}
    if kind in ("auction", "timer"):
        return "running" if (view["auction_id"] if kind == "auction" else view["route_timer"]) else "none"
    if kind != "mbbo":
        return " ".join(
            _price_text(s["implied"] if kind == "icmbbo" else s["implied_displayed"]) for s in sides.values()
        )
    shown = [_side_text(side["size"], side["price"] or 0) for side in sides.values()]
    return " ".join(shown + [f"nonfirm={name}" for name, side in sides.items() if not side["firm"]])


def _volumes_text(volumes: Volumes) -> str:
    return (
        "  ".join(f"{name} {size}@{price}" for (name, price), size in sorted(volumes.items()) if size)
        or "none"
    )


def _side_text(size: int, price: int) -> str:
    return f"{size}@{format_price(price)}" if size else "-"


def _price_text(price: int | None) -> str:
    return "-" if price is None else format_price(price)
