"""Members' text stays text, and only the page with its token changes anything."""

from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

MARKUP = "<img/src=x><b/id=made>&amp;</b>"
# Each returns the status, or "blocked" where the browser withholds the answer.
POST = """([url, options]) => fetch(url, {method: "POST", body: "{}", ...options})
    .then((response) => response.status, () => "blocked")"""
SUBMIT = """(url) => {
    const form = Object.assign(document.createElement("form"), {method: "POST", action: url});
    document.body.append(form);
    form.submit();
}"""


class _Blank(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(b"<!doctype html><title>Another site</title><body>")

    def log_message(self, *_):
        pass


@pytest.fixture
def other_origin():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Blank) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_clordid_of_markup_stays_text(venue, root, call, visit):
    visitor = visit(venue, call)
    visitor.log_on(root)
    visitor.send(1, "1.01", clordid=MARKUP)
    expect(visitor["#blotter .id"]).to_have_text(MARKUP)

    visitor.go_to("Sessions")
    order = visitor["#messages li"].filter(has_text="NewOrderSingle")
    order.locator("summary").click()
    expect(order.locator("dl")).to_contain_text(MARKUP)
    expect(visitor.run_control("messages", member=root)).to_contain_text(MARKUP)
    assert visitor["main img, #made"].count() == 0


def test_another_origin_changes_nothing_even_with_the_token(venue, root, call, visit, other_origin):
    visitor = visit(venue, call)
    halt = f"{visitor.address}/api/classes/{root}/halt"
    with_token = {"headers": {"Authorization": f"Bearer {visitor.token}"}}
    stranger = visitor.page.context.new_page()
    stranger.goto(other_origin)

    assert stranger.evaluate(POST, [halt, with_token]) == "blocked"
    assert stranger.evaluate(POST, [halt, {"mode": "no-cors"}]) in (0, "blocked")
    with stranger.expect_response(halt) as answer:
        stranger.evaluate(SUBMIT, halt)
    assert answer.value.status == 403
    assert venue.control.view(call)["status"] == "open"

    stranger.close()
    assert visitor.page.evaluate(POST, [halt, with_token]) == 200
    assert venue.control.view(call)["status"] == "halted"


def test_without_the_token_the_page_only_watches(venue, root, call, visit):
    venue.client("unseen").prime("buy", 100, call, "1.15")
    venue.advance("500ms")
    visitor = visit(venue, call, token=False)
    expect(visitor.cell(50, "call.ask")).to_have_text("1.20")
    expect(visitor["#ticket .needs-token"]).to_be_visible()
    expect(visitor["#picture"]).to_contain_text("The order bought 100")
    expect(visitor["#halt"]).to_be_hidden()
    visitor.go_to("Sessions")
    expect(visitor["#session-list .empty"]).to_contain_text("need the token")
    visitor.go_to("Controls")
    expect(visitor["#control button"]).to_be_disabled()
    assert "unseen" not in visitor.page.content()

    halt = f"/api/classes/{root}/halt"
    assert visitor.page.evaluate(POST, [halt, {}]) == 401
    assert visitor.page.evaluate(POST, [halt, {"headers": {"Authorization": "Bearer wrong"}}]) == 401
    assert venue.control.view(call)["status"] == "open"


def test_the_token_is_taken_out_of_the_address(venue, call, visit):
    visitor = visit(venue, call, token=False)
    visitor.page.goto(f"{visitor.page.url}#token={visitor.token}")
    expect(visitor["#link"]).to_have_text("Live")
    assert visitor.token not in visitor.page.url
