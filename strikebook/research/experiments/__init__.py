"""Runs several settings over the same seeds, and says how sure each difference is."""
