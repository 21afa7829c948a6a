"""Controls, sessions and health, and coming back after a restart."""

import re

from playwright.sync_api import expect

from strikebook.cluster.controls.catalogue import CATALOGUE
from strikebook.cluster.launch import resume
from strikebook.engine import rules
from strikebook.engine.rule_sentences import SENTENCES
from strikebook.testing import Exchange


def test_a_class_is_halted_and_opened(venue, root, call, visit):
    visitor = visit(venue, call)
    visitor.press(f"Halt {root}")
    expect(visitor["#class-status"]).to_have_text("Halted")
    assert venue.control.view(call)["status"] == "halted"

    expect(visitor.run_control("open")).to_contain_text(f"{root} is open.")
    visitor.go_to("Market")
    expect(visitor["#class-status"]).to_have_text("Open")


def test_a_series_halted_alone_is_marked(venue, call, visit):
    visitor = visit(venue, call)
    visitor.run_control("halt-series")
    visitor.go_to("Market")
    expect(visitor["#series-status"]).to_have_text("Halted")
    expect(visitor["#class-status"]).to_have_text("Open")
    expect(visitor["#strikes"].get_by_text("Halt")).to_have_count(1)


def test_every_control_has_a_form_and_a_refusal_is_shown(venue, root, call, visit):
    visitor = visit(venue, call)
    expect(visitor.run_control("set", settings="prime-period=100ms")).to_contain_text("prime-period=100ms")
    assert venue.control.classes()[root]["prime-period"] == "100ms"
    refused = visitor.run_control("set", underlying="NONE")
    expect(refused).to_contain_text("NONE is not listed")
    expect(refused).to_have_attribute("data-tone", "bad")

    assert set(visitor["#catalogue li b"].all_inner_texts()) == set(CATALOGUE)
    for name, control in CATALOGUE.items():
        visitor[f'#catalogue [data-name="{name}"]'].dispatch_event("click")
        expect(visitor["#arguments .field"]).to_have_count(
            sum(not each.means.local for each in control.arguments)
        )


def test_a_session_shows_its_messages_and_takes_a_fault(venue, root, call, visit):
    visitor = visit(venue, call)
    visitor.log_on(root)
    visitor.run_control("reject", member=root)
    visitor.go_to("Sessions")
    expect(visitor["#session-list tr:has([aria-current])"]).to_contain_text(f"{root}OnFault")
    visitor.go_to("Market")
    visitor.send(1, "1.01", clordid="doomed")
    expect(visitor["#blotter .badge"]).to_have_text("Rejected")

    visitor.go_to("Sessions")
    order = visitor["#messages li"].filter(has_text="NewOrderSingle")
    order.locator("summary").click()
    expect(order.locator("dl")).to_contain_text("11ClOrdIDdoomed")


def test_health_lists_every_process(venue, visit):
    visitor = visit(venue)
    visitor.go_to("Health")
    expect(visitor["#health-summary"]).to_have_text("All well")
    names = {each.name for each in venue.cluster.spec.processes}
    assert set(visitor["#health-view tbody th"].all_inner_texts()) == {*names, "web"}


def test_the_page_starts_empty_and_outlasts_a_restart(tmp_path, visit):
    call = "XYZ270115C00050000"
    with Exchange(tmp_path) as exchange:
        visitor = visit(exchange)
        expect(visitor["#chain .empty"]).to_contain_text("Nothing is listed")
        expect(visitor["#chain .empty"]).to_be_visible()
        exchange.list_series(call)
        expect(visitor["#series-name"]).to_have_text("XYZ 15 Jan 2027 50 Call")
        exchange.client("seller").sell(10, call, "1.20", origin="customer", tif="gtc")
        visitor.log_on("buyer")
        visitor.send(4, "1.20")
        expect(visitor.cell(50, "call.volume")).to_have_text("4")
    expect(visitor["#link"]).to_have_text("Reconnecting")
    expect(visitor["#trouble"]).to_be_visible()

    with resume(tmp_path):
        expect(visitor["#link"]).to_have_text("Live")
        expect(visitor["#trouble"]).to_be_hidden()
        expect(visitor["#logon .outcome"]).to_have_text(re.compile("session has ended"))
        visitor.log_on("buyer")
        visitor.send(5, "1.20")
        expect(visitor["#blotter .order"].first).to_contain_text(SENTENCES[rules.CUSTOMER_PRIORITY])
        expect(visitor.cell(50, "call.volume")).to_have_text("9")
        expect(visitor["#tape tbody tr"]).to_have_count(2)
