"""The QuickFIX data dictionaries of the exchange's order entry. `strikebook.gateway.fix.dialect` writes them."""
