"""Every paragraph that the engine's events can cite."""

from strikebook.engine import rules

CONSTANTS = {value for name, value in vars(rules).items() if name.isupper() and isinstance(value, str)}
ENDINGS = {rules.PRIME_ENDINGS, rules.SOLICIT_ENDINGS}
CITED = CONSTANTS - ENDINGS | {f"{stem}({letter})" for stem in ENDINGS for letter in "ABCDEF"}
