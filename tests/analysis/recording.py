"""Writes the journal that a matcher would for a scenario, and runs the command line on it."""

from strikebook.engine import Engine
from strikebook.model import codec
from strikebook.model.message import Command
from strikebook.scenario.parser import parse_text
from strikebook.scenario.script import Away, Wait
from strikebook.transport.journal import Journal
from strikebook.transport.records import Record

START_NS = 1_799_073_000_000_000_000  # 2027-01-04 14:30 UTC
MARKET = """
class XYZ
series C50 XYZ 2027-01-15 call 50
series C55 XYZ 2027-01-15 call 55
strategy SPREAD +1 C50 -1 C55
quote mm1 C50 50@1.15 50@1.25
quote mm1 C55 50@0.50 50@0.60
"""


def record(folder, text, edit=lambda record: None, matcher="matcher-XYZ", segment_bytes=1 << 20):
    """Each order's name becomes its ClOrdID. `edit` may change a record before it is written."""
    [case] = parse_text(f"case recorded\n{text}").cases
    names = {order_id: name for name, order_id in case.names.orders.items()}
    engine, journal = Engine(), Journal(folder / "data" / matcher / "journal", False, segment_bytes)

    def write(time_ns, *commands):
        made = Record(journal.last + 1, time_ns, {}, [codec.encode_commands(commands)], b"")
        made.encoded_events = codec.encode_events(
            [event for each in made.commands() for event in engine.apply(each)]
        )
        edit(made)
        journal.append(made.encode())
        journal.commit()

    now_ns = START_NS
    for action in (step.action for step in case.steps):
        if isinstance(action, Wait):
            now_ns += action.ns
            while (deadline_ns := engine.next_deadline_ns()) and deadline_ns <= now_ns:
                write(deadline_ns)
        elif isinstance(action, Away):
            write(now_ns, action.quote)
        elif isinstance(action, Command):
            if hasattr(action, "ref"):
                action.ref = names[action.order_id]
            write(now_ns, action)
    journal.close()
    return folder
