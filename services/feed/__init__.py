"""The feed: publishes market data, and takes in away markets' quotes for the matchers."""
