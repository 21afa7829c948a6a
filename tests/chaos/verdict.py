"""What the checker found, and how much there was to check."""

from collections import Counter
from dataclasses import dataclass, field

LOST, DUPLICATED, WRONG = "lost", "duplicated", "wrong"
EXPECTED = (
    "requests", "trades", "replaces", "cancels", "quote fills", "PRIMEs", "response fills", "Route Timers",
    "routed fills", "complex trades", "legging trades", "stock legs", "busts", "feed messages",
)  # fmt: skip
EXPECTED_OVER_MEI = ("MEI quote fills", "eQuote fills")
_SHOWN = 20


@dataclass
class Verdict:
    findings: list[tuple[str, str]] = field(default_factory=list)  # the kind, and what happened
    seen: Counter[str] = field(default_factory=Counter)
    expected: tuple[str, ...] = EXPECTED

    def note(self, kind, text):
        self.findings.append((kind, text))

    def expect(self, wanted, found, what):
        """Too few is a loss, and too many a duplicate."""
        if found != wanted:
            self.note(LOST if found < wanted else DUPLICATED, f"{what}: {found}, not {wanted}")

    def count(self, kind):
        return sum(each == kind for each, _ in self.findings)

    def never_seen(self):
        return [name for name in self.expected if not self.seen[name]]

    def details(self):
        lines = [", ".join(f"{self.seen[name]:,} {name}" for name in self.expected)]
        return "\n".join(lines + [f"{kind}: {text}" for kind, text in self.findings[:_SHOWN]])

    def summary(self):
        wrong = f", {self.count(WRONG)} wrong" if self.count(WRONG) else ""
        return f"{self.count(LOST)} lost, {self.count(DUPLICATED)} duplicated{wrong}"
