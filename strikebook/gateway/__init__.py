"""Order entry: members' messages become commands, and the matchers' events become reports.

This level is the FIX gateway's state: the `order_table`, the `command_queues` to the matchers, the `outcomes` of
their events, and the `store`, which makes a turn's changes, commands and reports durable together before any of
them leaves. It keeps each order's FIX fields and each member's session, so that a report costs no translation.

`fix` reads the messages and writes the reports. `mei` is the Market Makers' gateway, with a state of its own.
"""
