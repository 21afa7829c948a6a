"""Each control is offered, with the same arguments, by `strikebook admin`, `Control`, the fixture and HTTP."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from strikebook.cli import admin
from strikebook.cluster.control import Control
from strikebook.cluster.controls.catalogue import CATALOGUE
from strikebook.testing import Exchange
from strikebook.testing.controls import method_name

COMMANDS = get_command(admin.app).commands
PAGE = (Path(__file__).parents[2] / "docs" / "controls.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", CATALOGUE)
def test_a_control_is_on_every_surface(name, document):
    control = CATALOGUE[name]
    arguments = {each.name for each in control.arguments}
    assert {each.name for each in COMMANDS[name].params} == arguments | {"as_json", "dir"}
    COMMANDS[name].make_context(name, shlex.split(control.example))
    in_python = inspect.signature(getattr(Control, name.replace("-", "_"))).parameters
    assert list(in_python)[1:] == [each.parameter for each in control.arguments]
    assert callable(getattr(Exchange, method_name(control)))
    verb, path = control.routes[0]
    assert document["paths"][path][verb.lower()]["operationId"] == name.replace("-", "_")
    assert re.search(f"`{name}[ `]", PAGE), "docs/controls.md leaves it out"


def test_admin_has_no_command_outside_the_catalogue():
    assert {name for name, command in COMMANDS.items() if not command.hidden} == CATALOGUE.keys()


def test_every_surface_gives_the_same_answer(venue, http, call):
    venue.client("surfaces").buy(5, call, "1.10")
    book = venue.book(call)
    assert book["bids"] == [{"price": "1.10", "size": 5, "customer_size": 0}]
    assert venue.control.book(call) == http.get(f"/api/book/{call}", token=None) == book
    assert http.ask("GET", f"/api/orders?instrument={call}", token=None).status == 401
    (order,) = http.get(f"/api/orders?instrument={call}")["orders"]
    assert http.post(f"/api/orders/{order['order_id']}/cancel")["cancelled"] == 5
    assert http.post(f"/api/series/{call}/halt")["status"] == "halted"
    assert http.post(f"/api/series/{call}/delist")["status"] == "delisted"
