"""The scenario language: a market story that a trader can read and the exchange can check."""
