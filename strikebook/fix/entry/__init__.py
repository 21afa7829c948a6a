"""FIX order entry: members' messages become commands, and the matchers' events become reports.

`desk.Desk` is the front. Messages go through `new_orders`, `paired_orders`, `amendments` and `quoting` into
the `outlets`; events come back through `outcomes` and `reports`. Both directions change the `table`, and
`store` makes a turn's changes, commands and reports durable together, before any of them leaves.
"""
