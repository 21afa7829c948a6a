"""The default exchange."""
