import re
import stat

import pytest

from strikebook.cluster import web
from strikebook.cluster.layout import Layout
from strikebook.errors import InputError

# Whatever is added to this list is shown to every user of the machine.
PUBLIC = {
    "/api/book/{instrument}",
    "/api/classes/{underlying}/auctions",
    "/api/classes/{underlying}/chain",
    "/api/classes/{underlying}/tape",
    "/api/controls",
    "/api/exchange",
    "/api/health",
    "/api/instruments/{instrument}/history",
    "/api/rules",
    "/api/stream",
}


@pytest.mark.parametrize(
    ("token", "headers", "refusal"),
    [
        (None, {}, (401, "unauthorized")),
        ("x" * 43, {}, (401, "unauthorized")),
        ("\xe9", {}, (401, "unauthorized")),
        (True, {"Origin": "http://example.com"}, (403, "wrong_origin")),
        (True, {"Origin": "http://127.0.0.1:1"}, (403, "wrong_origin")),
        (True, {"Origin": "null"}, (403, "wrong_origin")),
        (True, {"Sec-Fetch-Site": "cross-site"}, (403, "wrong_origin")),
        (True, {"Host": "example.com"}, (403, "wrong_host")),
        (
            True,
            {"Host": "127.0.0.1.example.com", "Origin": "http://127.0.0.1.example.com"},
            (403, "wrong_host"),
        ),
    ],
)
def test_a_stranger_changes_nothing(venue, http, root, call, token, headers, refusal):
    answer = http.ask("POST", f"/api/classes/{root}/halt", token=token, headers=headers)
    assert answer.refusal == refusal
    assert "Access-Control-Allow-Origin" not in answer.headers
    assert venue.control.view(call)["status"] == "open"


def test_the_page_itself_and_a_tunnel_are_let_in(venue, http, root, call):
    http.post(f"/api/classes/{root}/halt", headers={"Origin": http.origin, "Sec-Fetch-Site": "same-origin"})
    assert venue.control.view(call)["status"] == "halted"
    http.post(
        f"/api/classes/{root}/open", headers={"Host": "localhost:8000", "Origin": "http://localhost:8000"}
    )
    assert venue.control.view(call)["status"] == "open"


def test_every_route_that_is_not_public_needs_the_token_and_says_so(http, document):
    for route, operations in document["paths"].items():
        for verb, operation in operations.items():
            public = verb == "get" and route in PUBLIC
            assert ("security" in operation) is not public, route
            if not public:
                answer = http.ask(verb.upper(), re.sub(r"\{\w+\}", "1", route), token=None)
                assert answer.refusal == (401, "unauthorized"), route


def test_members_are_named_only_with_the_token(http):
    assert http.get("/api/exchange")["members"] == ["*"]
    assert http.get("/api/exchange", token=None)["members"] == []


def test_no_public_answer_names_a_member(venue, http, root, call):
    maker, broker = f"maker{root}", f"broker{root}"
    venue.set(root, {"plmm": maker})
    venue.client(maker).quote(call, "1.00", 20, "1.20", 20)
    venue.client(broker).prime("buy", 50, call, "1.15")
    venue.client(maker).sell(30, call, "1.14", origin="mm", tif="aoc")
    venue.advance("1s")
    venue.client(broker).prime("buy", 50, call, "1.15")
    for route in PUBLIC - {"/api/stream"} | {"/openapi.json"}:
        shown = str(http.get(route.format(underlying=root, instrument=call), token=None))
        assert maker not in shown and broker not in shown, route
    venue.advance("1s")


def test_the_token_is_not_taken_from_the_query(http):
    assert http.ask("GET", f"/api/tickets?token={http.token}", token=None).status == 401


def test_the_token_is_private_and_in_no_log(venue, http):
    layout = venue.cluster.layout
    http.get("/api/tickets")
    assert stat.S_IMODE((layout.keys / "web.token").stat().st_mode) == 0o600
    for path in [*layout.logs.iterdir(), layout.supervisord_file, layout.spec_file]:
        assert http.token not in path.read_text()


def test_removing_the_token_revokes_it(venue, http):
    (venue.cluster.layout.keys / "web.token").unlink()
    assert http.ask("GET", "/api/tickets").status == 401
    assert http.ask("GET", "/api/tickets", token=web.token(venue.cluster.layout)).status == 200


@pytest.mark.parametrize(
    ("text", "mode", "cause"), [("", 0o600, "does not hold"), ("a" * 43, 0o644, "chmod")]
)
def test_a_token_that_guards_nothing_is_refused(tmp_path, text, mode, cause):
    layout = Layout(tmp_path)
    web.token(layout)
    (layout.keys / "web.token").write_text(text)
    (layout.keys / "web.token").chmod(mode)
    with pytest.raises(InputError, match=cause):
        web.token(layout)


def test_a_large_body_is_refused_unread(http):
    assert http.ask("POST", "/api/list", headers={"Content-Length": str(10**9)}).refusal == (413, "too_large")


def test_a_large_body_of_unstated_length_is_refused(http):
    assert http.ask("POST", "/api/list", iter([b" " * (1 << 20), b" "])).refusal == (413, "too_large")


@pytest.mark.parametrize("path", ["/", "/api/rules", "/api/tickets", "/nothing"])
def test_every_answer_keeps_a_page_to_this_server(http, path):
    headers = http.ask("GET", path, token=None).headers
    assert headers["Content-Security-Policy"].startswith("default-src 'self';")
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize("path", ["/docs", "/redoc", "/../app.py", "/%2e%2e/app.py", "/%00"])
def test_nothing_but_the_page_is_served(http, path):
    assert http.ask("GET", path).refusal == (404, "not_found")
