"""Strikebook: a US options exchange that follows MIAX's published rules. It is independent of MIAX."""
