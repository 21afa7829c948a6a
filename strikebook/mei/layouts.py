"""MEI's messages. Each layout begins with the message's two-letter type, and prices are in units of 0.0001.

A bulk quote's entries, and their results, are in model.bulk: they reach the engine as they are.
"""
# Compiled with mypyc.

from struct import Struct
from typing import Final

PROTOCOL: Final = "MEI2.12"
UNDERLYING_BYTES: Final = 11

# Requests. After the type come the client id and the MPID.
BULK_QUOTE: Final = Struct("<2sI4sQB32x")  # qq: sent, count
# eq: sent, product, action, kind, event, target, price, size, side
EQUOTE: Final = Struct("<2sI4sQIccIIIIc4x")
COMPLEX_EQUOTE: Final = Struct("<2sI4sQIccIIqIcc15x")  # ce: the same, and the short sale flag
SIMPLE_MASS_CANCEL: Final = Struct("<2sI4sQ11s4x")  # xq: sent, underlying
MASS_CANCEL: Final = Struct("<2sI4sQ11sccB7x")  # xk: sent, underlying, simple and complex scope, SLAP codes
SIMPLE_RESET: Final = Struct("<2sI4s11s")  # PX: underlying
RESET: Final = Struct("<2sI4s11sccB7x")  # PC: underlying, simple and complex scope, SLAP codes
SINGLE_SIDE_RESET: Final = Struct("<2sI4scIc4x")  # SS: id scope, id, side
ARM: Final = Struct("<2sI4sc11sIH")  # AS: action, underlying, percent, period
ARM_WITH_MULTIPLIERS: Final = Struct("<2sI4sc11sIH6H16x")  # RS
ARM2: Final = Struct("<2sI4sc11sII")  # 2S: action, underlying, count, period
BULK_QUOTE_BYTES: Final = 51

# Replies, which begin likewise.
BULK_REPLY: Final = Struct("<2sI4scBBQ")  # QR: block status, count, refused, time
EQUOTE_REPLY: Final = Struct("<2sI4sQc")  # ER and CR: eQuote id, status
REPLY: Final = Struct("<2sI4sc")  # XR and PR: status. XP and PK have two: simple, then complex
DOUBLE_REPLY: Final = Struct("<2sI4scc")  # XP and PK: simple and complex status
SINGLE_SIDE_REPLY: Final = Struct("<2sI4s4xc")  # SR: status
ARM_REPLY: Final = Struct("<2sI4s11sc")  # AA and 2R: underlying, status

# Notices. After the type comes the time, in nanoseconds since midnight in New York.
NOTICE: Final = Struct("<2sQ")
SYSTEM_STATE: Final = Struct("<2sQ8sBc")  # SN: version, session, state
CLASS_STATUS: Final = Struct("<2sQ11sccQ")  # UN: underlying, status, cause, expected time
# SU: product, underlying, root, expiry, strike, call or put, hours, three flags, increments, market, width
SERIES: Final = Struct("<2sQI11s6s8sIc8s8sccccccI8x")
STRATEGY: Final = Struct("<2sQI11scxc10xB")  # SC: strategy, underlying, active, reason, legs
LEG: Final = Struct("<IHc8x")  # product, ratio, side
# EN: MPID, product, liquidity, client id, index, event, trade id, execution id, status, price, side, size
FILL: Final = Struct("<2sQ4sIcIBIIQxcIcI")
# ST: MPID, underlying, liquidity, client id, event, trade id, execution id, status, price, side, short sale, size
STOCK_FILL: Final = Struct("<2sQ4s11scIIIQcIccI16x")
# XN: MPID, product or strategy, liquidity, client id, index, side, size, engine sequence, reason
CANCELLED: Final = Struct("<2sQ4sIcIBcIQc")
PROTECTION: Final = Struct("<2sQ4s11sc")  # QP and QC: MPID, underlying, reason
SIDE_BLOCKED: Final = Struct("<2sQ4scIcIB4x")  # QX: MPID, id scope, id, side, client id, index
ARM_NOTICE: Final = Struct("<2sQ4s11sIHcc")  # AN: MPID, underlying, percent, period, action, source
