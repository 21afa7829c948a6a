from strikebook.model.commands import ResetRisk, SetRisk
from strikebook.model.system_commands import Halt
from tests.gateway.orders import ABC, C50, C55, SPREAD, complex_order, mass_quote, order, show

BOTH_CLASSES = mass_quote("q", (C50, "3.00", "3.20"), (ABC, "1.00", "1.20"), (C55, "1.00", "1.20"))


def refused(ack):
    return [
        (quote_set.get(302), entry.get(299), entry.get(7012), entry.get(7013))
        for quote_set in ack.group(296)
        for entry in quote_set.group(295)
    ]


def test_a_mass_quote_across_matchers_gets_one_answer(floor):
    assert show(floor["mm"].ask(BOTH_CLASSES), 35, 117, 297, 533) == ["b q 0 3"]
    assert floor.xyz.commands[0].entries == ((C50, 300, 10, 320, 10), (C55, 100, 10, 120, 10))
    assert floor.matchers["matcher-ABC"].commands[0].entries == ((ABC, 100, 10, 120, 10),)


def test_standard_sets_name_the_root_once(floor):
    entry = "299=1|200=202701|205=15|201=1|202=50|133=3.20|135=5"
    floor["mm"].ask(f"35=i|117=q|296=2|302=a|311=XYZ|295=1|{entry}|302=b|311=ABC|295=1|{entry}")
    assert [matcher.commands[0].entries for matcher in floor.matchers.values()] == [
        ((C50, 0, 0, 320, 5),),
        ((ABC, 0, 0, 320, 5),),
    ]


def test_bad_entries_are_refused_alone(floor):
    [ack] = floor["mm"].ask(mass_quote("q", (C55, "1.005", "1.2"), (ABC, "1", "1.2"), (C50, "3.2", "3.0")))
    assert show([ack], 297, 533) == ["0 1"]
    assert [entry[:3] for entry in refused(ack)] == [("set", "e0", "entry"), ("set", "e2", "517")]


def test_a_quote_with_no_good_entry_is_rejected(floor):
    [ack] = floor["mm"].ask(mass_quote("q", ("+1 nonsense -", "1.00", "1.20")))
    assert show([ack], 297, 533, 7001) == ["5 0 entry"]


def test_a_quotes_fill_is_reported(floor):
    floor["mm"].ask(BOTH_CLASSES)
    floor["a"].ask(order("1", "buy", 4, "3.20"))
    assert show(floor["mm"].read(), 11, 37, 55, 54, 32, 31, 151, 7001) == [
        f"QUOTE QUOTE {C50} 2 4 3.20 6 514-priority-quote"
    ]


def test_a_complex_quote_trades(floor):
    floor["mm"].ask(BOTH_CLASSES, mass_quote("c", (SPREAD, "1.95", "2.05")))
    floor["a"].ask(complex_order("1", 3, "2.05"))
    assert show(floor["mm"].read(), 11, 442, 55, 54, 32) == [
        "QUOTE 3 XYZ 2 3",
        f"QUOTE 2 {C50} 2 3",
        f"QUOTE 2 {C55} 1 3",
    ]


def test_quote_cancels(floor):
    maker = floor["mm"]
    answers = []
    for terms in (f"298=1|295=2|55={C50}|55={ABC}", "298=3|295=1|55=ABC", "298=4", "298=2", "298=1"):
        maker.ask(BOTH_CLASSES)
        answers += maker.ask(f"35=Z|117=z|{terms}")
    assert show(answers, 117, 297, 533) == ["z 1 2", "z 3 1", "z 4 3", "z 5 0", "z 5 0"]


def test_the_risk_manager_is_set_trips_and_is_reset(floor):
    maker = floor["mm"]
    assert show(maker.ask("35=U1|117=set|7010=50|7011=1500.5|55=XYZ", BOTH_CLASSES), 117, 297) == [
        "set 0",
        "q 0",
    ]
    floor["a"].ask(order("1", "buy", 5, "3.20"))
    assert show(maker.read()[1:], 35, 297, 55, 7001) == ["b 6 XYZ 612"]
    quote = mass_quote("again", (C50, "3.00", "3.20"))
    assert show(maker.ask(quote), 297, 7001) == ["5 612"]
    assert show(maker.ask("35=U2|117=reset") + maker.ask(quote), 117, 297) == ["reset 0", "again 0"]
    first, *_, reset, _ = floor.xyz.commands
    assert first == SetRisk("mm", "XYZ", 50, 1_500_500_000, first.request_id)
    assert reset == ResetRisk("mm", "", reset.request_id)


def test_a_halt_tells_the_maker_that_its_quotes_are_gone(floor):
    floor["mm"].ask(BOTH_CLASSES)
    floor.xyz.apply(Halt("XYZ"))
    assert show(floor["mm"].read(), 35, 117, 297, 55, 7001) == ["b - 6 XYZ 504"]
