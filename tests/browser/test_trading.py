"""The market and the ticket, as a member uses them."""

import re

from playwright.sync_api import expect

from strikebook.client import Rfr
from strikebook.engine import rules
from strikebook.engine.rule_sentences import SENTENCES


def test_an_order_fills_and_names_its_rule(venue, root, call, visit):
    venue.away(call, "1.05", 7, "1.25", 7)
    visitor = visit(venue, call)
    for column, shown in {"bid": "1.00", "ask": "1.20", "nbb": "1.05", "nbo": "1.20"}.items():
        expect(visitor.cell(50, f"call.{column}")).to_have_text(shown)
    visitor.log_on(root)
    visitor.cell(50, "call.ask").click()
    visitor.press("Buy 10 at 1.20")

    order = visitor["#blotter .order"]
    expect(order.locator(".badge")).to_have_text("Filled")
    expect(order.locator(".reasons")).to_contain_text("10 at 1.20")
    expect(order.locator(".rule")).to_have_text(rules.PRIORITY_QUOTE)
    expect(order).to_contain_text(SENTENCES[rules.PRIORITY_QUOTE])
    expect(visitor["#tape tbody td"]).to_have_text([re.compile(r"\d\d:\d\d:\d\d"), "1.20", "10", "Book"])
    expect(visitor["#depth tbody td"]).to_have_text(["50", "1.00", "1.20", "40"])
    expect(visitor.cell(50, "call.volume")).to_have_text("10")
    expect(visitor["#chart .trades"]).to_have_attribute("d", re.compile(r"^M[\d. ]+h0$"))


def test_a_resting_order_survives_a_reload_and_is_cancelled(venue, root, call, visit):
    visitor = visit(venue, call)
    visitor.log_on(root)
    visitor.send(3, "1.10", clordid="mine")
    expect(visitor.cell(50, "call.bid")).to_have_text("1.10")

    visitor.page.reload()
    visitor.press("Cancel mine")
    expect(visitor["#blotter .badge"]).to_have_text("Cancelled")
    expect(visitor.cell(50, "call.bid")).to_have_text("1.00")


def test_a_logon_that_sets_reports_aside_says_so(venue, root, call, visit):
    visitor = visit(venue, call)
    visitor.log_on(root)
    visitor.send(3, "1.10")
    expect(visitor.cell(50, "call.bid")).to_have_text("1.10")
    expect(visitor["#ticket-notice"]).to_be_hidden()
    with visitor.page.expect_response(lambda response: response.request.method == "DELETE"):
        visitor["#log-out"].click()
    venue.client("seller").sell(2, call, "1.10")
    venue.settle()

    visitor.log_on(root)
    expect(visitor["#ticket-notice"]).to_be_visible()
    expect(visitor["#ticket-notice"]).to_contain_text("folder: 1.")


def test_a_reject_is_explained(venue, root, call, visit):
    visitor = visit(venue, call)
    visitor.log_on(root)
    visitor.send(100, "1.50", kind="PRIME")
    expect(visitor["#order .outcome"]).to_contain_text("Rejected")
    expect(visitor["#blotter .order"]).to_contain_text(SENTENCES[rules.PRIME_STOP])


def test_a_prime_runs_ends_and_is_pictured(venue, root, call, visit):
    visitor = visit(venue, call)
    visitor.log_on(root)
    with venue.feed() as feed:
        visitor.send(100, "1.15", kind="PRIME")
        rfr = feed.wait_for(Rfr, lambda rfr: rfr.instrument == call, timeout=60)
    running = visitor["#running li"]
    expect(running).to_contain_text("Buy 100 at 1.15")
    expect(running.locator(".when")).to_have_text("500 ms")

    venue.client("keen").respond(rfr, 30, "1.13", origin="customer")
    venue.client("rival").respond(rfr, 100, "1.15", origin="firm")
    venue.advance("200ms")
    expect(running.locator(".when")).to_have_text("300 ms")
    venue.advance("300ms")

    expect(running).to_have_count(0)
    better, stop = (visitor["#picture .levels > li"].nth(index) for index in range(2))
    expect(better).to_have_text("1.132¢ better30keen")
    expect(stop.locator(".share")).to_have_text([f"50{root}", "20rival"])
    for rule in (
        rules.PRIME_CUSTOMER,
        rules.PRIME_SHARE,
        rules.PRIME_PROFESSIONAL,
        rules.PRIME_ENDINGS + "(A)",
    ):
        expect(visitor["#picture .legend"]).to_contain_text(rule + SENTENCES[rule])
    initiator, rival = (share.bounding_box()["width"] for share in stop.locator(".share").all())
    assert round(initiator / rival, 1) == 2.5


def test_a_running_auction_is_answered_from_the_ticket(venue, root, call, visit):
    visitor = visit(venue, call)
    visitor.log_on(root)
    pair = venue.client("broker").prime("buy", 100, call, "1.15")
    visitor["#running button"].click()
    visitor.send(40, "1.12", kind="Response")
    venue.advance("500ms")
    expect(visitor["#blotter .reasons"]).to_contain_text("40 at 1.12")
    assert [(fill.quantity, str(fill.price)) for fill in pair.agency.fills] == [(40, "1.12"), (60, "1.15")]


def test_a_route_timer_is_shown_until_the_order_is_routed(venue, root, call, visit):
    venue.away(call, "1.00", 20, "1.15", 20)
    visitor = visit(venue, call)
    visitor.log_on(root)
    visitor.send(5, "1.15")
    expect(visitor["#running li"]).to_contain_text("Route Timer")
    venue.advance("200ms")
    expect(visitor["#running li"]).to_have_count(0)
    expect(visitor["#blotter .reasons"]).to_contain_text("5 at 1.15 on CBOE")


def test_a_price_typed_for_one_series_is_not_carried_to_another(venue, root, call, visit):
    venue.client("maker").quote(call.replace("C00050", "C00055"), "0.40", 5, "0.50", 5)
    visitor = visit(venue, call)
    expect(visitor.cell(55, "call.nbo")).to_have_text("0.50")
    visitor.log_on(root)
    visitor["#order [name=price]"].fill("1.19")
    visitor.cell(55, "call.last").click()
    expect(visitor["#send"]).to_have_text("Buy 10 at 0.50")
