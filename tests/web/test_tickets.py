import pytest

from strikebook.engine.rule_sentences import SENTENCES
from tests.waiting import wait_until


@pytest.fixture
def ticket(venue, http, root):
    http.post("/api/tickets", {"member": root, "password": venue.password})
    yield f"/api/tickets/{root}"
    http.ask("DELETE", f"/api/tickets/{root}")


def terms(call, price, side="buy", quantity=5, **more):
    return {"instrument": call, "side": side, "quantity": quantity, "price": price, **more}


def test_an_order_rests_fills_by_a_named_rule_and_is_cancelled(venue, http, document, ticket, call):
    order = http.post(f"{ticket}/orders", terms(call, "1.10"))
    assert (order["status"], order["leaves"]) == ("open", 5)
    venue.client("broker1").sell(2, call, "1.10")
    (fill,) = wait_until(lambda: http.get(ticket)["orders"][0]["fills"])
    assert (fill["quantity"], fill["price"], fill["sentence"]) == (2, "1.10", SENTENCES[fill["rule"]])
    cancelled = http.post(f"{ticket}/cancel", {"id": order["id"]})
    assert (cancelled["status"], cancelled["filled"]) == ("cancelled", 2)
    assert cancelled["sentence"] == "The order was cancelled on request."
    assert http.ask("POST", f"{ticket}/cancel", {"id": order["id"]}).refusal == (409, "refused")
    http.check(document, "get", "/api/tickets/{member}", http.get(ticket))


def test_an_order_takes_its_own_id_once(http, ticket, call):
    order = terms(call, "1.10", id="<b>a/b</b>")
    assert http.post(f"{ticket}/orders", order)["id"] == "<b>a/b</b>"
    assert http.ask("POST", f"{ticket}/orders", order).refusal == (409, "refused")
    assert http.post(f"{ticket}/cancel", {"id": order["id"]})["status"] == "cancelled"


def test_a_ticket_outlives_a_gateway(venue, http, ticket, call):
    http.post(f"{ticket}/orders", terms(call, "1.10"))
    venue.cluster.kill("gateway")
    venue.cluster.wait_ready()
    venue.client("broker1").sell(5, call, "1.10")
    wait_until(lambda: http.get(ticket)["orders"][0]["status"] == "filled")
    assert http.get(ticket)["connected"]


def test_a_reject_is_an_order_with_its_cause(http, ticket, root):
    order = http.post(f"{ticket}/orders", terms(f"{root}270115C00099000", "1.10"))
    assert order["status"] == "rejected"
    assert "not listed" in order["text"]


@pytest.mark.parametrize(
    "wrong", [{"price": "1.105"}, {"price": "NaN"}, {"quantity": 0}, {"instrument": "a\x01b"}]
)
def test_an_order_that_makes_no_sense_is_not_sent(http, ticket, call, wrong):
    assert http.ask("POST", f"{ticket}/orders", terms(call, "1.10") | wrong).refusal == (422, "invalid")
    assert http.get(ticket)["orders"] == []


def test_a_ticket_starts_a_prime_and_responds_to_one(venue, http, ticket, root, call):
    venue.away(call, "1.00", 10, "1.20", 10)
    agency = http.post(f"{ticket}/primes", terms(call, "1.15", quantity=50))
    venue.advance("1s")
    wait_until(lambda: [each["filled"] for each in http.get(ticket)["orders"]] == [50, 50])
    assert agency["id"] in [each["id"] for each in http.get(ticket)["orders"]]

    venue.client("broker1").prime("buy", 50, call, "1.15")
    (running,) = http.get(f"/api/classes/{root}/auctions")["running"]
    http.post(f"{ticket}/responses", terms(call, "1.12", "sell", auction_id=running["id"]))
    venue.advance("1s")
    assert wait_until(lambda: http.get(ticket)["orders"][0]["average_price"]) == "1.12"


def test_a_members_own_session_is_never_displaced(venue, http, root, call):
    own = venue.client(root)
    answer = http.ask("POST", "/api/tickets", {"member": root, "password": venue.password})
    assert answer.refusal == (409, "logged_on_elsewhere")
    assert own.buy(1, call, "1.00").status == "open"
    assert root not in http.get("/api/tickets")["members"]


def test_a_second_page_shares_a_ticket_if_it_has_the_password(venue, http, ticket, root, call):
    http.post(f"{ticket}/orders", terms(call, "1.10"))
    assert http.ask("POST", "/api/tickets", {"member": root, "password": "x"}).refusal == (
        403,
        "logon_refused",
    )
    assert len(http.post("/api/tickets", {"member": root, "password": venue.password})["orders"]) == 1


def test_logging_out_frees_the_member(venue, http, ticket, root, call):
    assert root not in http.ask("DELETE", ticket).body["members"]
    assert http.ask("GET", ticket).refusal == (404, "not_found")
    assert venue.client(root).buy(1, call, "1.00").status == "open"


def test_a_logon_that_sets_reports_aside_says_so(venue, http, ticket, root, call):
    assert http.get(ticket)["notice"] == ""
    http.post(f"{ticket}/orders", terms(call, "1.10", id=f"left-{root}"))
    http.ask("DELETE", ticket)
    venue.client("broker1").sell(2, call, "1.10")
    venue.settle()
    assert "folder: 1." in http.post("/api/tickets", {"member": root, "password": venue.password})["notice"]
    kept = b"".join(each.read_bytes() for each in venue.cluster.layout.state("gateway").glob("discarded/*"))
    assert f"11=left-{root}".encode() in kept
