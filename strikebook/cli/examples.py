"""The arguments of the examples that --help shows, for each command that has none in its epilog."""

from typing import Final

EXAMPLES: Final = {
    "demo": ("", "--chain spy.csv"),
    "up": ("", "--config strikebook.toml --dir venue", "--chain spy.csv --trading-date 2027-01-04"),
    "status": ("", "--dir venue --json"),
    "down": ("", "--dir venue"),
    "backup": ("copy-of-monday --dir venue",),
    "run": ("auction.scn", "auction.scn --cluster"),
    "console": ("", "--member mm1 --dir venue"),
    "admin": ("halt SPY", "classes --json --dir venue", "set --help"),
    "member": ("add acme --generate",),
    "member add": ("acme --generate", "acme --makes SPY --replace --config venue.toml"),
    "simulate": ("--duration 30s --seed 1",),
    "top": ("", "--series SPY270115C00600000 --once"),
    "replay": ("--member demo --from 14:30", "--dir venue -o day.csv", "--verify"),
    "report": ("", "--dir venue -o report.html"),
    "compare": ("auction.scn edition=original edition=pilot", "--dir venue prime-period=100ms"),
}
