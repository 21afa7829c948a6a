"""PRIME, Solicitation and cPRIME (Rule 515A): one auction, over a series or a strategy."""
