"""Revisions of the rules: every reading that a release has made and a later one has corrected.

A release never reinterprets what an earlier one reported. So each journal record names the revision that made
it, and the engine replays the record under that revision. New commands always run under the latest.

To correct a rule, name the correction here, with the reading that it supersedes, and keep that reading behind
`state.revision < CORRECTION`, where the usual order or quote does not pass. The first correction after a
release raises REVISION. An edition is another matter: it is an amendment of MIAX's, and a class chooses it.
"""
# Compiled with mypyc.

from typing import Final

FIRST_REVISION: Final = 1  # of every record of format 1
REVISION: Final = 2

# Each correction is the revision that made it. Its comment says what the engine did before.

# A class had no `underlying`, `style` or `close-time` to announce or export, and an expired series could be
# listed again.
TRADING_DAYS: Final = 2
