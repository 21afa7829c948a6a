"""Order entry: members' messages become commands, and the matchers' events become reports.

This level holds what every protocol shares: the `order_table`, the `command_queues` to the matchers, the
`outcomes` of their events, and the `store`, which makes a turn's changes, commands and reports durable
together before any of them leaves. A protocol has a package of its own, such as `fix`, which reads its
messages and writes its reports.
"""
