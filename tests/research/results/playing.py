"""Plays a scenario into a recording, as a run would. Its `away` lines are the outside market."""

from strikebook.model.message import Command
from strikebook.model.system_commands import StockQuote, Tick
from strikebook.research.results.recording import Recording
from strikebook.research.results.results import Results
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_text
from strikebook.scenario.script import Away, Wait

OPEN_NS = 1_799_073_000_000_000_000  # 2027-01-04 14:30 UTC
SECOND = 10**9
C50, C55 = "XYZ270115C00050000", "XYZ270115C00055000"
LISTING = """
class XYZ
series C50 XYZ 2027-01-15 call 50
series C55 XYZ 2027-01-15 call 55
strategy SPREAD +1 C50 -1 C55
"""


def played(text, fees=None, roles=None, broker_fills=True, ref=None):
    [case] = parse_text(f"case played\n{LISTING}{text}").cases
    return results_of(case, fees, roles, broker_fills, ref)


def results_of(case, fees=None, roles=None, broker_fills=True, ref=None):
    actions = [step.action for step in case.steps]
    close_ns = OPEN_NS + sum(action.ns for action in actions if isinstance(action, Wait))
    recording = Recording(OPEN_NS, close_ns, fees, (0, 10 * SECOND, 60 * SECOND))
    recording.on_start(OPEN_NS, roles or {})
    names = {order_id: name for name, order_id in case.names.orders.items()}
    venue, now_ns = LocalVenue(), OPEN_NS
    venue.broker(broker_fills)
    venue.submit(Tick(now_ns))
    for action in actions:
        if isinstance(action, Wait):
            now_ns += action.ns
            while (due_ns := min(venue.engine.next_deadline_ns() or now_ns, now_ns)) > venue.engine.now_ns:
                recording.on_command(due_ns, Tick(due_ns), venue.submit(Tick(due_ns)))
        elif isinstance(action, Away):
            quote = action.quote
            tick = quote.market, quote.instrument, quote.bid, quote.bid_size, quote.ask, quote.ask_size
            recording.on_market(now_ns, [tick], [])
            recording.on_command(now_ns, quote, venue.away(action))
        elif isinstance(action, Command):
            if isinstance(action, StockQuote):
                recording.on_market(now_ns, [], [(action.underlying, action.bid // 100, action.ask // 100)])
            if hasattr(action, "ref"):
                action.ref = ref or names.get(action.order_id, "")
            recording.on_command(now_ns, action, venue.submit(action))
    recording.on_end(close_ns)
    return Results(recording)


def rows(frame, columns):
    """Each row's cells in those columns, as one line."""
    return [" ".join(map(str, row)) for row in frame[columns.split()].itertuples(index=False)]
