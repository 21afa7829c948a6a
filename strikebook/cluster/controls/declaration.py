"""How a control is declared, and how it is called from outside Python.

A method takes exact values, such as cents and nanoseconds. On a command line, over HTTP and in the fixture an
argument is *written* as people write it, such as "1.20" and "500ms", and the answer is ready for JSON.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, Final, Literal, NamedTuple, TypeVar, cast, get_args, get_type_hints

from strikebook.errors import StrikebookError

if TYPE_CHECKING:
    from strikebook.cluster.control import Control

Kind = Literal["query", "action", "fault"]
QUERY: Final = "query"  # changes nothing
ACTION: Final = "action"  # an operator's
FAULT: Final = "fault"  # for tests
REQUIRED: Final = inspect.Parameter.empty

Method = TypeVar("Method", bound=Callable[..., Any])


class Means(NamedTuple):
    """Describes a parameter, as in `depth: Annotated[int, Means("How many prices.", least=1)] = 10`."""

    meaning: str
    name: str = ""  # outside Python, where that is not the parameter's
    metavar: str = ""  # on a command line
    written: Any = None  # its type outside Python, where that is not the parameter's
    read: Callable[[Any], Any] | None = None  # from the written value; may raise ValueError
    default: Any = REQUIRED  # as written, where that is not the parameter's
    positional: bool = False  # on a command line, though it is optional
    least: int | None = None
    most: int | None = None
    local: bool = False  # it names a file, so HTTP does not take it


class Argument(NamedTuple):
    """A parameter as it is outside Python."""

    name: str
    parameter: str
    type: Any
    default: Any
    means: Means

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    def read(self, written: Any) -> Any:
        least, most = self.means.least, self.means.most
        if written is None:
            return None
        if least is not None and (type(written) is not int or written < least):
            raise ValueError(f"{self.name} must be a whole number of at least {least:,}, not {written!r:.40}")
        if most is not None and written > most:
            raise ValueError(f"{self.name} must be at most {most:,}")
        return self.means.read(written) if self.means.read else written


class Route(NamedTuple):
    verb: str
    path: str  # an argument's name in braces stands for its value


class Call(NamedTuple):
    """A finished call, from which an answer is made."""

    control: "Control"
    given: Mapping[str, Any]  # every argument, as written
    result: Any


class PartlyDoneError(StrikebookError):
    """A control for every matcher has acted on this host's, and there are others."""

    def __init__(self, message: str, answer: Any) -> None:
        super().__init__(message)
        self.answer = answer


@dataclass(frozen=True)
class Declaration:
    method: Callable[..., Any]
    kind: Kind
    routes: tuple[Route, ...]
    text: Callable[[Any], str]
    answer: Callable[[Call], Any] | None
    private: bool
    everywhere: bool
    aliases: tuple[str, ...]
    example: str

    @property
    def name(self) -> str:
        """As a command, such as `next-day`. In Python it has an underscore."""
        return self.method.__name__.replace("_", "-")

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.method) or "").partition("\n\n")[0].replace("\n", " ")

    @property
    def needs_token(self) -> bool:
        return self.private or self.kind != QUERY

    @property
    def needs_test_controls(self) -> bool:
        return self.kind == FAULT

    @cached_property
    def arguments(self) -> tuple[Argument, ...]:
        found = []
        for each in list(inspect.signature(self.method).parameters.values())[1:]:
            own_type, *_, means = get_args(each.annotation)
            default = each.default if means.default is REQUIRED else means.default
            found.append(
                Argument(means.name or each.name, each.name, means.written or own_type, default, means)
            )
        return tuple(found)

    @cached_property
    def answer_type(self) -> Any:
        """A TypedDict."""
        return get_type_hints(self.answer or self.method)["return"]

    def run(self, control: "Control", written: Mapping[str, Any]) -> Any:
        """Takes arguments as written, by name, and returns the answer. Raises StrikebookError."""
        given = {each.name: each.default for each in self.arguments if not each.required} | dict(written)
        names = {each.name for each in self.arguments}
        if wrong := sorted(given.keys() ^ names):
            problem = "needs" if wrong[0] in names else "has no argument"
            raise StrikebookError(f"{self.name} {problem} {wrong[0][:40]!r}")
        unreached = _unreached(control) if self.everywhere and not given.get("underlying") else []
        try:
            exact = {each.parameter: each.read(given[each.name]) for each in self.arguments}
            result = self.method(control, **exact)
        except ValueError as error:
            raise StrikebookError(str(error)) from None
        answer = self.answer(Call(control, given, result)) if self.answer else result
        if unreached:
            message = f"this did not reach {', '.join(unreached)}; run it on their hosts too"
            raise PartlyDoneError(message, answer)
        return answer


def declared(
    kind: Kind,
    *routes: str,
    text: Callable[[Any], str],
    example: str = "",
    answer: Callable[[Call], Any] | None = None,
    private: bool = False,
    everywhere: bool = False,
    aliases: tuple[str, ...] = (),
) -> Callable[[Method], Method]:
    """Makes a method a control. The first paragraph of its docstring is its summary.

    routes      such as "POST /api/classes/{underlying}/halt"
    text        the answer, for a terminal
    example     what follows its name on a command line, for --help
    answer      makes the answer, where the method does not return a TypedDict itself
    private     the answer shows a member's orders or hidden prices
    everywhere  it is for every matcher, unless it is given an `underlying`
    aliases     other names that `strikebook admin` knows it by
    """

    def declare(method: Method) -> Method:
        paths = tuple(Route(*each.split()) for each in routes)
        guarded = _only_for_tests(method) if kind == FAULT else method
        vars(guarded)["declaration"] = Declaration(
            guarded, kind, paths, text, answer, private, everywhere, aliases, example
        )
        return guarded

    return declare


def _only_for_tests(method: Method) -> Method:
    @wraps(method)
    def guarded(control: "Control", *positional: Any, **named: Any) -> Any:
        if not control.spec.test_controls:
            name = method.__name__.replace("_", "-")
            raise StrikebookError(
                f"{name} is for tests; set `test_controls = true` in the config to allow it"
            )
        return method(control, *positional, **named)

    return cast(Method, guarded)


def _unreached(control: "Control") -> list[str]:
    led = {control.spec.process(name).serves for name in control.leaders()}
    if not led:
        raise StrikebookError("no matcher leads on this host; run this on each host where one does")
    return [name for name in control.spec.matchers if name not in led]
