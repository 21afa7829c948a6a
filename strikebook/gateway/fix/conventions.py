"""What may vary from one dialect of FIX to another. `Dialect()` is Strikebook's own, and narrows nothing."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.fix.dictionary import Dictionary

# Where a split contra's allocations share a ClOrdID, the gateway knows each by that id, this and its own.
ALLOCATION_MARK: Final = "\x02"


@final
class Dialect:
    def __init__(
        self,
        name: str,
        *,
        output: dict[str, Dictionary] | None = None,
        fallbacks: dict[int, str] | None = None,
        input_values: dict[str, dict[int, dict[str, str]]] | None = None,
        raw_data_is_password: bool = True,
        numbers_daily: bool = False,
        has_mpids: bool = False,
        disconnect_spares_gtc: bool = False,
        exact_amendments: bool = False,
        exact_crosses: bool = False,
        contras_share_id: bool = False,
    ) -> None:
        self.name: Final = name
        self.output: Final = output  # by BeginString, all that may be sent
        self.fallbacks: Final[dict[int, str]] = fallbacks or {}  # for a required tag with no legal value
        self.input_values: Final = input_values  # the MsgTypes that are taken, each with its enumerations
        self.raw_data_is_password: Final = raw_data_is_password  # or else it asks for cancel on disconnect
        self.numbers_daily: Final = numbers_daily  # both sides start from 1 on each trading date
        self.has_mpids: Final = has_mpids  # SenderSubID names one, and bounds a mass cancel
        self.disconnect_spares_gtc: Final = disconnect_spares_gtc  # even one that asks to be cancelled
        self.exact_amendments: Final = exact_amendments  # a cancel's side and series, a replace's OrigClOrdID
        self.exact_crosses: Final = exact_crosses  # a CrossID once a day, an auto-match limit past the stop
        self.contras_share_id: Final = contras_share_id


STRIKEBOOK: Final = Dialect("strikebook")
