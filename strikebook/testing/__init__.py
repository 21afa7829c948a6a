"""A private exchange for users' own tests."""
