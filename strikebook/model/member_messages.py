"""The commands and events of a member's settings, its Risk Protection Monitor and Single Side Protection.

A member's limits are over all classes. Where several engines share the classes, the commands that end in
`Elsewhere` tell each what the others hold. An engine that has every class needs none of them.
"""
# Compiled with mypyc.

from typing import final

from mypy_extensions import mypyc_attr

from strikebook.model.member_settings import Rate
from strikebook.model.message import Command, Event


@final
@mypyc_attr(acyclic=True)
class ConfigureMember(Command):
    """Changes the named settings of a member, or of `*`. Values are text: see model.member_settings."""

    def __init__(self, member: str, settings: dict[str, str]) -> None:
        self.member = member
        self.settings = settings


@final
@mypyc_attr(acyclic=True)
class ResetMonitor(Command):
    """Lifts the Risk Protection Monitor's block on a member, and clears its counts."""

    def __init__(self, member: str) -> None:
        self.member = member


@final
@mypyc_attr(acyclic=True)
class ResetSide(Command):
    """Lets a maker quote a side again. Answered by Acknowledged or RequestRejected.

    A `side` of 0 is both. With no `instrument` it reaches every series and every strategy, or one kind of them.
    """

    def __init__(
        self,
        member: str,
        instrument: str = "",
        side: int = 0,
        request_id: int = 0,
        series: bool = True,
        strategies: bool = True,
    ) -> None:
        self.member = member
        self.instrument = instrument
        self.side = side
        self.request_id = request_id
        self.series = series
        self.strategies = strategies


@final
@mypyc_attr(acyclic=True)
class OpenElsewhere(Command):
    """What a member has open in other engines. It holds for the member's next order or replace alone."""

    def __init__(self, member: str, orders: int, contracts: int) -> None:
        self.member = member
        self.orders = orders
        self.contracts = contracts


@final
@mypyc_attr(acyclic=True)
class CountedElsewhere(Command):
    """Another engine has received a member's orders, or traded its contracts. An `at_ns` of 0 is now."""

    def __init__(self, member: str, kind: str, amount: int, at_ns: int) -> None:
        self.member = member
        self.kind = kind
        self.amount = amount
        self.at_ns = at_ns


@final
@mypyc_attr(acyclic=True)
class TriggeredElsewhere(Command):
    """Another engine's Risk Protection Monitor has blocked a member."""

    def __init__(self, member: str, rate: Rate, count: int, at_ns: int) -> None:
        self.member = member
        self.rate = rate
        self.count = count
        self.at_ns = at_ns


@final
@mypyc_attr(acyclic=True)
class ContractsCounted(Event):
    """The Risk Protection Monitor has counted a fill, which any other engine must count too."""

    def __init__(self, member: str, contracts: int) -> None:
        self.member = member
        self.contracts = contracts


@final
@mypyc_attr(acyclic=True)
class MonitorNotice(Event):
    """A count of `kind` has gone over its maximum, and `action` was taken. Or else the action is `lifted`."""

    def __init__(self, member: str, kind: str, maximum: int, window_ns: int, action: str, count: int) -> None:
        self.member = member
        self.kind = kind
        self.maximum = maximum
        self.window_ns = window_ns
        self.action = action
        self.count = count


@final
@mypyc_attr(acyclic=True)
class SideBlocked(Event):
    """Single Side Protection has blocked a side, in the maker's own terms.

    `order_id` is the eQuote that was used up, or else `client_id` and `index` name a bulk quote's entry. If not
    `is_new`, it says that a two-sided quote was taken without this side.
    """

    def __init__(
        self,
        member: str,
        instrument: str,
        side: int,
        rule: str,
        is_new: bool = True,
        order_id: int = 0,
        client_id: int = 0,
        index: int = 0,
    ) -> None:
        self.member = member
        self.instrument = instrument
        self.side = side
        self.rule = rule
        self.is_new = is_new
        self.order_id = order_id
        self.client_id = client_id
        self.index = index
