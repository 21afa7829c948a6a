"""FIX 4.2 and 4.4: framing, dictionaries and the session layer.

Bytes pass through `framing` to become a `message`. A `connection` logs on and keeps time; its `session`
validates against a `dictionary`, keeps the sequence and hands the rest to an `Application`. None of them
does I/O or reads a clock: `network` joins them to sockets. What a message means to the exchange is
for `strikebook.gateway`.

`tags` has every tag's number, `codes` every enumerated value, and `closing` the reasons why a connection ends.
"""
