"""The messages that a matcher and a peer exchange over a link. The first byte gives the kind.

peer                                             matcher
                                            <-   CLOCK     my time, by which to tell a record's age
HELLO     who I am, and where I got to      ->
                                            <-   WELCOME   your last command, and my last record
COMMANDS  numbered on from there            ->
                                            <-   EVENTS    one record's, and your last command in it
CONFIRM   I will not ask for these again    ->
                                            <-   STALL     why I take no commands; empty when I do again
"""
# Compiled with mypyc.

from struct import Struct
from typing import Final

VERSION: Final = 1

HELLO: Final = 1  # then msgpack: version, name, epoch, last command known applied, cursor, event kinds or nil
WELCOME: Final = 2
COMMANDS: Final = 3
EVENTS: Final = 4
CONFIRM: Final = 5
STALL: Final = 6  # then UTF-8
CLOCK: Final = 7

WELCOME_LAYOUT: Final = Struct("<BQQ")  # last command applied, last record
COMMANDS_LAYOUT: Final = Struct("<BQQ")  # first and last command; then the commands
EVENTS_LAYOUT: Final = Struct("<BQqQ")  # record, its time, last command or 0; then the events
CONFIRM_LAYOUT: Final = Struct("<BQ")  # record
CLOCK_LAYOUT: Final = Struct("<Bq")
COMMANDS_HEADER_BYTES: Final = 17
EVENTS_HEADER_BYTES: Final = 25
