import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from strikebook.cluster.controls.catalogue import CATALOGUE

DOCS = Path(__file__).parents[2] / "docs" / "http.md"


def test_every_control_has_a_typed_route_under_its_own_name(document):
    names = [each["operationId"] for path in document["paths"].values() for each in path.values()]
    assert len(names) == len(set(names))
    for name, declaration in CATALOGUE.items():
        operations = [document["paths"][path][verb.lower()] for verb, path in declaration.routes]
        assert operations[0]["operationId"] == name.replace("-", "_")
        for operation in operations:
            assert "$ref" in operation["responses"]["200"]["content"]["application/json"]["schema"]
    assert "HTTPValidationError" not in document["components"]["schemas"]
    # Two types with one name would each be named by its module, in every generated client.
    assert [name for name in document["components"]["schemas"] if "__" in name] == []


def test_the_catalogue_describes_arguments(http):
    controls = {each["name"]: each for each in http.get("/api/controls", token=None)["controls"]}
    assert controls.keys() == CATALOGUE.keys()
    shown = [(each["name"], each["type"], each["default"]) for each in controls["open"]["arguments"]]
    assert shown == [("underlying", "string", ""), ("regardless", "boolean", False)]


def test_a_control_answers_in_json_or_in_text(http, document, root, call):
    answer = http.post(f"/api/classes/{root.lower()}/halt")
    assert answer["statuses"] == [{"underlying": root, "status": "halted"}]
    http.check(document, "post", "/api/classes/{underlying}/halt", answer)
    assert (
        http.post("/api/open", {"underlying": root}, headers={"Accept": "text/plain"}) == f"{root} is open."
    )


def test_every_query_without_arguments_answers_as_the_document_says(http, document, call):
    for declaration in CATALOGUE.values():
        if declaration.kind == "query" and not any(each.required for each in declaration.arguments):
            path = next(each.path for each in declaration.routes if "{" not in each.path)
            http.check(document, "get", path, http.get(path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_body_is_read_as_it_was_saved(venue, http, encoding):
    before = venue.control.now_ns()
    assert http.post("/api/advance", '{"duration": "1ms"}\r\n'.encode(encoding))["now_ns"] == before + 10**6


@pytest.mark.parametrize(
    ("verb", "path", "body", "refusal", "cause"),
    [
        ("POST", "/api/halt", {"class": "X"}, (422, "invalid"), "class: extra inputs are not permitted"),
        ("POST", "/api/halt?underlying=X", None, (422, "invalid"), "use a JSON body"),
        ("POST", "/api/halt", b"underlying=X", (400, "bad_request"), "not JSON"),
        ("POST", "/api/halt", b"[" * 100_000, (400, "bad_request"), "body"),
        ("POST", "/api/halt", b'{"underlying": "\\ud800"}', (422, "invalid"), "underlying"),
        ("POST", "/api/advance", None, (422, "invalid"), "required"),
        ("POST", "/api/advance", {"duration": "soon"}, (422, "invalid"), "such as 500ms"),
        ("POST", "/api/open", {"regardless": "yes"}, (422, "invalid"), "regardless"),
        ("POST", "/api/members/ann/drop", {"session": "x"}, (422, "invalid"), "fix, drop-copy or mei"),
        ("POST", "/api/classes/NONE/halt", None, (404, "not_found"), "NONE is not listed"),
        ("POST", "/api/classes/{root}/export", None, (409, "refused"), "close"),
        ("POST", "/api/reload", {"config": "other.toml"}, (422, "invalid"), "config"),
        ("GET", "/api/halt", None, (405, "method_not_allowed"), "takes POST"),
        ("POST", "/api/nothing", None, (404, "not_found"), "/openapi.json"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_request_names_its_cause_and_halts_nothing(
    venue, http, root, call, verb, path, body, refusal, cause
):
    answer = http.ask(verb, path.format(root=root), body)
    assert answer.refusal == refusal
    assert cause in answer.message
    assert venue.control.view(call)["status"] == "open"


def test_the_manuals_curl_sample_works(venue, root, call):
    sample = next(
        each for each in re.findall(r"```sh\n(.*?)```", DOCS.read_text(), re.DOTALL) if "curl" in each
    )
    sample = sample.replace("SPY", root).replace("--print", f"--print --dir {venue.folder}")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["sh", "-ec", sample], env={"PATH": path}, capture_output=True, text=True, check=True
    )
    assert '"status":"halted"' in done.stdout
    assert venue.control.classes()[root]["prime-period"] == "200ms"
    assert venue.control.view(call)["status"] == "open"


def test_the_manual_names_every_route_that_is_not_a_control(document):
    own = set(document["paths"]) - {path for each in CATALOGUE.values() for _, path in each.routes}
    assert [path for path in own if not re.search(rf"{re.escape(path)}[`?]", DOCS.read_text())] == []
