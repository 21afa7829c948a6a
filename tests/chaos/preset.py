"""`--preset`: every class has `preset=miax`, and some members have limits low enough to be reached."""

from tests.chaos.verdict import DUPLICATED, WRONG

MONITORED = "broker3"
EXPECTED_UNDER_THE_PRESET = ("orders over a limit", "monitor warnings", "monitor blocks", "blocked sides")
_LIMIT_RULES = ("519-size", "519-open-orders", "519-open-contracts")


def configure(tables):
    members = tables["members"]
    tables["settings"] |= {"preset": "miax"}
    members["mm1"] = members["mm1"] | {"single_side": True}
    members["broker2"] = members["broker2"] | {
        "max_order_size": 100,
        "self_trade": True,
        "protection_override": True,
    }
    members[MONITORED] = members[MONITORED] | {
        "max_open_orders": 12,
        "max_open_contracts": 200,
        "order_rate": [{"count": 5, "window": "1s", "action": "warn"}],
        "contract_rate": [{"count": 150, "window": "10s", "action": "cancel"}],
    }


class Limits:
    """Judges what one member was told of its limits."""

    def __init__(self, verdict, member, largest_order):
        self._verdict, self._member, self._largest_order = verdict, member, largest_order
        self._blocked = False

    def take(self, fields):
        seen = self._verdict.seen
        if fields[35] == "U3":
            self._take_notice(fields[7031], int(fields[7032]), int(fields[7033]))
        elif fields[35] == "b":
            seen["blocked sides"] += fields.get(7001) == "612-single-side" and 54 in fields
        elif fields[35] == "8":
            seen["orders over a limit"] += fields.get(7001) in _LIMIT_RULES
            if fields[150] in "05" and self._largest_order and int(fields[38]) > self._largest_order:
                self._verdict.note(WRONG, f"{self._member}'s {fields[11]} was taken for {fields[38]}")

    def _take_notice(self, action, count, maximum):
        if action == "lifted":
            self._blocked = False
            return
        if count <= maximum:
            self._verdict.note(WRONG, f"{self._member}'s monitor acted at {count}, within its {maximum}")
        if action == "warn":
            self._verdict.seen["monitor warnings"] += 1
            return
        if self._blocked:
            self._verdict.note(DUPLICATED, f"{self._member} was told twice of one block")
        self._verdict.seen["monitor blocks"] += 1
        self._blocked = True
