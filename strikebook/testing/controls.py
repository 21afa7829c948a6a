"""Makes a method of the fixture from each control in the catalogue."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any, Final, TypeVar

from strikebook.cluster.controls.catalogue import CATALOGUE
from strikebook.cluster.controls.declaration import Declaration

_RENAMED: Final = {"close": "close_day"}  # the fixture's `close` stops the exchange
_Fixture = TypeVar("_Fixture", bound=type)


def method_name(control: Declaration) -> str:
    return _RENAMED.get(control.name, control.method.__name__)


def with_controls(fixture: _Fixture) -> _Fixture:
    """A method that the fixture has written for itself is kept."""
    for control in CATALOGUE.values():
        if not hasattr(fixture, method_name(control)):
            setattr(fixture, method_name(control), _settling(control))
    return fixture


def _settling(control: Declaration) -> Callable[..., Any]:
    either = Parameter.POSITIONAL_OR_KEYWORD
    parameters = [
        Parameter(each.name, either, default=each.default, annotation=each.type) for each in control.arguments
    ]
    signature = Signature([Parameter("self", either), *parameters])

    def method(*positional: Any, **named: Any) -> Any:
        written = signature.bind(*positional, **named).arguments
        exchange = written.pop("self")
        exchange.settle()
        answer = control.run(exchange.control, written)
        exchange.settle()
        return answer

    method.__name__, method.__doc__ = method_name(control), control.summary
    vars(method)["__signature__"] = signature
    return method
