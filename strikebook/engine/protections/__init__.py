"""What keeps an order from a price or a trade that its sender cannot have meant: a file each."""
