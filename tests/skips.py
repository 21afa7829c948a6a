"""Under STRIKEBOOK_NO_SKIPS=1, which `.ci/run` sets, a check that would skip fails instead."""

import os

NO_SKIPS = "STRIKEBOOK_NO_SKIPS"


def refusal(reason):
    """Why a skip for that reason is a failure, or "" where skips are allowed."""
    if os.environ.get(NO_SKIPS, "") in ("", "0"):
        return ""
    return f"{NO_SKIPS} is set, and this would have been skipped: {reason}"


def skip(reason):
    """Says that a program leaves out a check, or exits with status 1 where it may not."""
    if refused := refusal(reason):
        raise SystemExit(f"failed: {refused}")
    print(f"skipped: {reason}", flush=True)
