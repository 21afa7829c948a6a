"""Raises a process's limit on open files."""

import resource


def allow_descriptors(wanted: int) -> None:
    """The usual limit of 1,024 would let connections leave the store with none."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard) if hard >= 0 else wanted, hard))
