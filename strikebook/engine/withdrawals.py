"""The exchange takes interest off the books because its member, its right or its class has gone."""
# Compiled with mypyc.

from strikebook.engine import risk, rules
from strikebook.engine.execution import cancel
from strikebook.engine.listing import delist
from strikebook.engine.mass_cancels import cancellable
from strikebook.engine.settling import settle
from strikebook.engine.state import State
from strikebook.engine.trading_day import stop_trading
from strikebook.model.system_commands import DelistClass, Withdraw
from strikebook.model.terms import CLOSED


def withdraw(state: State, command: Withdraw) -> None:
    member = state.member(command.member)
    for option_class in state.classes_named(command.underlying):
        if not command.quotes_only:
            for order in cancellable(option_class, member):
                cancel(order, rules.NOT_ENTITLED)
        risk.pull_quotes_unasked(option_class, member, rules.NOT_ENTITLED)


def delist_class(state: State, command: DelistClass) -> None:
    """A book with contracts still away stays, so that their fate can be told."""
    option_class = state.option_class(command.underlying)
    if option_class.status != CLOSED:
        stop_trading(option_class, CLOSED, rules.DELISTED)
    for name in sorted(state.members):
        for order in cancellable(option_class, state.members[name]):
            cancel(order, rules.DELISTED)
    settle(state)
    awaited = {route.order.book for route in option_class.routes.values()}
    delist(option_class, [book for book in option_class.books() if book not in awaited])
