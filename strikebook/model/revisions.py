"""Revisions of the rules: every reading that a release has made and a later one has corrected.

A release never reinterprets what an earlier one reported. So each journal record names the revision that made
it, and the engine replays the record under that revision. New commands always run under the latest.

To correct a rule, name the correction here, with the reading that it supersedes, and keep that reading behind
`state.revision < CORRECTION`, where the usual order or quote does not pass. The first correction after a
release raises REVISION. Restoring a snapshot must never trade, so a correction that could end a running auction
tests `auction.revision`, under which it began.

An edition is another matter: it is an amendment of MIAX's, and a class chooses it.
"""
# Compiled with mypyc.

from typing import Final

FIRST_REVISION: Final = 1  # of every record of format 1
REVISION: Final = 2

# Each correction is the revision that made it. Its comment says what the engine did before.

# A class had no `underlying`, `style` or `close-time` to announce or export, and an expired series could be
# listed again.
TRADING_DAYS: Final = 2
# Rule 515(c): the opening match ignored price protection limits, and then fixed every one afresh.
PROTECTION_OUTLASTS_HALT: Final = 2
# Rules 515(h)(4)(ii) and 518(c)(1)(v)(C): a leg's NBBO left derived orders out.
DERIVED_IN_LEG_NBBO: Final = 2
# Rule 515A(a)(1)(ii): the stop of a PRIME marked ISO was tested against the away markets too.
ISO_PRIME: Final = 2
# Rule 515A(a)(2)(ii)(D): only the arrival of a response was tested against the MBBO.
MOVED_BID_ENDS_AUCTION: Final = 2
# Rule 515A(a)(2)(iii)(F) and (G): a midpoint was taken from where the best response could print.
MIDPOINT_FROM_OWN_PRICE: Final = 2
# Rule 515A(a)(2)(iii)(K) and (M): a response's balance could be sold below the NBB.
BALANCES_WITHIN_NBBO: Final = 2
# Rule 518(a)(5): a replace was taken in a strategy that the class had stopped offering.
REPLACE_MUST_BE_OFFERED: Final = 2
# Rule 518(a)(5): the size limit applied to the strategy, and not to each leg.
LEG_SIZE_LIMIT: Final = 2
# Rule 518(c)(5): the later of two crossing orders went on to trade with still later ones, at their prices.
CROSSING_PAIR_BY_PAIR: Final = 2
# Rule 519: with no bid, a market buy had no width test.
MISSING_BID_IS_ZERO: Final = 2
# Rule 529(b)(1)(i): the NBBO was tested for a lock after the trades of an auction that the order ended.
LOCK_AT_RECEIPT: Final = 2
# Rule 529(b)(2)(ii): an AOC opposite a Route Timer was rejected.
AOC_ANSWERS_TIMER: Final = 2
