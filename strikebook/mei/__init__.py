"""MEI 2.12, MIAX's binary interface for Market Makers: its layouts and codes, for both ends. See docs/mei.md."""
