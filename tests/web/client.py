"""A plain HTTP client, which shares no code with the server."""

import json
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import jsonschema


class Answer(NamedTuple):
    status: int
    body: Any
    headers: Any

    @property
    def refusal(self):
        return self.status, self.body["error"]["code"]

    @property
    def message(self):
        return self.body["error"]["message"]


class Http:
    def __init__(self, url):
        parts = urlsplit(url)
        self.port, self.token = parts.port, parts.fragment.removeprefix("token=")
        self.origin = f"http://{parts.netloc}"

    def ask(self, verb, path, body=None, token=True, headers=None):
        with self._response(verb, path, body, token, headers) as response:
            raw = response.read()
            is_json = response.headers.get_content_type() == "application/json"
            return Answer(response.status, json.loads(raw) if is_json else raw.decode(), response.headers)

    def get(self, path, **options):
        return self._good(self.ask("GET", path, **options))

    def post(self, path, body=None, **options):
        return self._good(self.ask("POST", path, body, **options))

    @contextmanager
    def stream(self, query, token=True):
        """Gives a function that reads on to the next event of a name which passes a test."""
        with self._response("GET", f"/api/stream?{query}", None, token, None) as response:
            assert response.headers.get_content_type() == "text/event-stream"

            def next_event(name, where=lambda _: True):
                for _ in range(300):
                    event, data, _ = (response.readline().decode().partition(": ")[2] for _ in range(3))
                    if event.strip() == name and where(json.loads(data)):
                        return json.loads(data)
                raise AssertionError(f"no {name} came")

            yield next_event

    def check(self, document, verb, route, body):
        """Raises unless an answer is as the OpenAPI document says."""
        schema = document["paths"][route][verb]["responses"]["200"]["content"]["application/json"]["schema"]
        jsonschema.validate(body, {**schema, "components": document["components"]})

    @contextmanager
    def _response(self, verb, path, body, token, headers):
        token = self.token if token is True else token
        given = ({"Authorization": f"Bearer {token}"} if token else {}) | (headers or {})
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=90)) as connection:
            connection.request(verb, path, json.dumps(body) if isinstance(body, dict) else body, given)
            with connection.getresponse() as response:
                yield response

    def _good(self, answer):
        assert answer.status == 200, answer.body
        return answer.body
