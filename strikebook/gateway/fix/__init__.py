"""Order entry over FIX.

`order_entry.OrderEntry` is the front. `dialect` says which fields each message has. Messages come in through
`new_orders`, `paired_orders`, `amendments` and `quoting`, and go out through `reports` and `answers`.
"""
