"""Complex orders (Rule 518)."""
