"""The scenario lines that enter, replace and cancel orders."""

from dataclasses import dataclass, field

from strikebook.model import terms
from strikebook.model.commands import Cancel, NewOrder, PairedOrder, Replace
from strikebook.model.prices import parse_price, parse_size
from strikebook.model.system_commands import CancelByOperator
from strikebook.scenario.script import Names
from strikebook.scenario.words import Words, checked_name, chosen, looked_up, quoted, suggestion

_TIMES = {name: time for name, time in terms.TIMES_IN_FORCE.items() if time != terms.AOC}
_FLAGS = {
    "iso": terms.ISO,
    "dnr": terms.DO_NOT_ROUTE,
    "aoa": terms.AUCTION_ON_ARRIVAL,
    "aoao": terms.AUCTION_ONLY,
    "ixabbo": terms.IXABBO,
    "solicited": terms.SOLICITED,
    "cod": terms.CANCEL_ON_DISCONNECT,
    "last-priority": terms.LAST_PRIORITY,
    "automatch": terms.AUTO_MATCH,
}
_ORDER_WORDS = (
    *terms.ORIGINS,
    *_TIMES,
    "iso",
    "dnr",
    "aoa",
    "aoao",
    "ixabbo",
    "solicited",
    "cod",
    "protection=",
    "directed=",
)
_PAIR_WORDS = (*terms.ORIGINS, "contra=", "split=", "account=", "limit=")
_PRIME_WORDS = (*_PAIR_WORDS, "automatch", "automatch=", "last-priority", "solicited", "iso")


@dataclass
class _Head:
    """`ID buy|sell QTY INSTRUMENT`, and the words that follow the price."""

    name: str
    side: int
    quantity: int
    instrument: str
    options: dict[str, str] = field(default_factory=dict)  # `flag` -> "", `key=` -> value

    def read_options(self, words: Words, allowed: tuple[str, ...]) -> None:
        for word in words.rest():
            key, equals, value = word.partition("=")
            key = key.lower() + equals
            if key not in (*allowed, "member="):
                raise ValueError(f"{quoted(word)} is not a word of this line{suggestion(key, allowed)}")
            if key in self.options:
                raise ValueError(f"{key} is given twice")
            self.options[key] = value

    def one_of(self, choices: dict[str, int], default: int) -> int:
        given = [word for word in self.options if word in choices]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} cannot go together")
        return choices[given[0]] if given else default

    def flags(self) -> int:
        return sum({_FLAGS.get(key.removesuffix("="), 0) for key in self.options})

    def member(self) -> str:
        return checked_name(self.options.get("member=", self.name))

    def price(self, key: str) -> int | None:
        return parse_price(self.options[key]) if key in self.options else None


def order(words: Words, names: Names) -> NewOrder:
    head = _head(words, names)
    price = words.price_or("market")
    head.read_options(words, _ORDER_WORDS)
    protection = head.options.get("protection=")
    ticks = terms.CLASS_PROTECTION
    if protection is not None:
        ticks = terms.NO_PROTECTION if protection.lower() == "off" else parse_size(protection)
    directed = checked_name(head.options["directed="]) if "directed=" in head.options else ""
    return _new_order(head, names, price, head.one_of(_TIMES, terms.DAY), ticks, directed)


def respond(words: Words, names: Names) -> NewOrder:
    head = _head(words, names)
    price = words.price()
    head.read_options(words, (*terms.ORIGINS, "cod"))
    return _new_order(head, names, price, terms.AOC, terms.CLASS_PROTECTION, "")


def prime(words: Words, names: Names) -> PairedOrder:
    head = _head(words, names)
    price = words.price()
    head.read_options(words, _PRIME_WORDS)
    return _pair(head, names, price, terms.PRIME, terms.FIRM)


def solicit(words: Words, names: Names) -> PairedOrder:
    head = _head(words, names)
    price = words.price()
    head.read_options(words, (*_PAIR_WORDS, "solicited", "no-notice"))
    return _pair(head, names, price, terms.SOLICITATION, terms.FIRM)


def cross(words: Words, names: Names) -> PairedOrder:
    head = _head(words, names)
    price = words.price()
    kind = words.choice("the kind of cross", {"customer": terms.CUSTOMER_CROSS, "qcc": terms.QCC})
    head.read_options(words, _PAIR_WORDS)
    return _pair(head, names, price, kind, terms.CUSTOMER if kind == terms.CUSTOMER_CROSS else terms.FIRM)


def replace(words: Words, names: Names) -> Replace:
    order_id = looked_up(words.take("the order's ID"), "order", names.orders)
    return Replace(order_id, names.owners[order_id], words.size(), words.price_or("market"))


def cancel(words: Words, names: Names) -> Cancel | CancelByOperator:
    order_id = looked_up(words.take("the order's ID"), "order", names.orders)
    if words.take_if("operator"):
        return CancelByOperator(order_id, names.owners[order_id])
    return Cancel(order_id, names.owners[order_id])


def _head(words: Words, names: Names) -> _Head:
    name = words.name("the order's ID")
    side = words.choice("the side", terms.SIDES)
    return _Head(
        name, side, words.size(), looked_up(words.take("the instrument"), "instrument", names.instruments)
    )


def _new_order(
    head: _Head, names: Names, price: int | None, time_in_force: int, ticks: int, directed: str
) -> NewOrder:
    origin = head.one_of(terms.ORIGINS, terms.BROKER)
    (order_id,) = _register(names, [head.name], head.member())
    return NewOrder(
        order_id, head.member(), head.instrument, head.side, head.quantity, price, origin, time_in_force,
        head.flags(), ticks, directed, ref=head.name,
    )  # fmt: skip


def _pair(head: _Head, names: Names, price: int, kind: str, contra_origin: int) -> PairedOrder:
    options = head.options
    origin = head.one_of(terms.ORIGINS, terms.CUSTOMER)
    if "contra=" in options:
        contra_origin = chosen(options["contra="], "the contra's origin", terms.ORIGINS)
    sizes = (
        [parse_size(size) for size in options["split="].split(",")]
        if "split=" in options
        else [head.quantity]
    )
    accounts = (checked_name(options["account="]),) * len(sizes) if "account=" in options else ()
    limit, auto_match_limit = head.price("limit="), head.price("automatch=")
    labels = [f"{head.name}.contra{number if number > 1 else ''}" for number in range(1, len(sizes) + 1)]
    order_id, *contra_ids = _register(names, [head.name, *labels], head.member())
    contras = tuple((each, size, contra_origin) for each, size in zip(contra_ids, sizes, strict=True))
    flags = head.flags() | (0 if "no-notice" in options else terms.NOTICE_GIVEN)
    return PairedOrder(
        order_id, head.member(), head.instrument, head.side, head.quantity, price, kind, contras, origin, flags,
        limit, auto_match_limit, head.name, accounts,
    )  # fmt: skip


def _register(names: Names, labels: list[str], member: str) -> list[int]:
    """Comes after every other check, so that a faulty line uses up no ID."""
    for label in labels:
        if label in names.orders:
            raise ValueError(f"the ID {label} is already in use")
    for label in labels:
        order_id = names.orders[label] = len(names.orders) + 1
        names.owners[order_id] = member
    return [names.orders[label] for label in labels]
