"""What a backtest gives: orders, fills, auctions, positions, P&L and mark-outs, and a report of them."""
