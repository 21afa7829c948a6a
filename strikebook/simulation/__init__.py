"""Seeded Market Makers, customers and responders, who trade on a running exchange through its gateway."""
