"""Reads the matchers' journals: replay, verification, reports, surveillance and comparison.

Nothing here writes to a data folder or takes a lock, so all of it is safe beside a running exchange.
"""
