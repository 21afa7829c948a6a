"""The messages of MIAX's ToM 2.5, cToM 1.3a and AIS 2.6, after the type byte and the nanoseconds."""
# Compiled with mypyc.

from struct import Struct
from typing import Final

from strikebook.marketdata import wire

VERSIONS: Final = {wire.TOM: "TOM2.5", wire.CTOM: "CTOM1.3", wire.AIS: "AIS2.6"}

STAMP: Final = Struct("<cI")  # the type, and nanoseconds; or `1`, and seconds
STAMP_BYTES: Final = 5

STATE: Final = Struct("<8sIc")
SERIES: Final = Struct("<I11s6s8sIc8s8sccccccI8x")
STATUS: Final = Struct("<11sccII")
TRADE: Final = Struct("<IIBIBIIc")
BUST: Final = Struct("<IIBIIc")
STRATEGY: Final = Struct("<I11scxc10xB")
LEG: Final = Struct("<IHc8x")
STRATEGY_TRADE: Final = Struct("<IIqIc16x")
EVENT: Final = Struct("<IcIIcIIII4sc7x")
STRATEGY_EVENT: Final = Struct("<IcIcqIi4sc7x")

UNITS_PER_CENT: Final = 100
MAX_U2: Final = 0xFFFF
MAX_U4: Final = 0xFFFF_FFFF


def side_letter(sign: int) -> bytes:
    return b"B" if sign > 0 else b"A"
