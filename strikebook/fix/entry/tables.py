"""Finds the shipped data dictionaries."""

from pathlib import Path


def dictionary_path(begin_string: str) -> Path:
    """The shipped QuickFIX data dictionary of a version, such as `FIX.4.2`."""
    return Path(__file__).with_name(f"{begin_string.replace('.', '')}.xml")
