import asyncio
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from strikebook.services.web import stream

from strikebook.client import Client
from strikebook.cluster import web
from strikebook.cluster.config import build_config, load_config
from strikebook.cluster.launch import Cluster
from strikebook.cluster.layout import Layout
from strikebook.cluster.placement import resolve
from tests.cluster.harness import CALL, MEMBER, PASSWORD, SMALL, assert_nothing_left, stopping, strikebook
from tests.waiting import wait_until
from tests.web.client import Http


def trades(venue, call):
    venue.client("broker1").buy(1, call, "1.00")
    return venue.client("broker2").wait(venue.client("broker2").sell(1, call, "1.00")).status == "filled"


def test_trading_goes_on_while_the_web_process_is_frozen_and_when_it_is_killed(venue, http, root, call):
    with http.stream(f"underlying={root}") as next_event:
        next_event("chain")
        os.kill(venue.cluster.pid("web"), signal.SIGSTOP)
        try:
            assert all(trades(venue, call) for _ in range(20))
            venue.settle()
        finally:
            venue.cluster.kill("web")
    assert trades(venue, call)
    assert web.address(venue.cluster.layout) == http.origin
    assert len(http.get(f"/api/classes/{root}/tape")["trades"]) == 21


def test_a_reader_that_takes_nothing_is_dropped_and_nothing_is_queued_for_it(monkeypatch):
    monkeypatch.setattr(stream, "STALL_S", 0.01)
    site, made = SimpleNamespace(streams=0), []

    async def frames():
        while True:
            made.append(site.streams)
            yield b"frame"

    async def send(message):
        if message["type"] == "http.response.body":
            await asyncio.Future()

    scope = {"app": SimpleNamespace(state=SimpleNamespace(site=site))}
    asyncio.run(stream.EventStream(frames())(scope, asyncio.Future, send))
    assert (made, site.streams) == ([1], 0)


@pytest.mark.parametrize(
    ("values", "port"), [({}, 7422), ({"mei": {}}, 7426), ({"web": {"port": 8080}}, 8080)], ids=str
)
def test_the_port_follows_all_the_others(tmp_path, values, port):
    assert web.wanted_port(resolve(load_config(overrides=values), tmp_path, 7400)) == port


def test_it_can_be_turned_off(tmp_path):
    spec = resolve(build_config(SMALL | {"web": {"enabled": False}}), tmp_path, 7400)
    assert web.commands(Layout(tmp_path), spec) == {}


def test_it_imports_nothing_heavy_until_someone_connects(tmp_path):
    """With no one at the other end of its standard input, it ends at once."""
    spec = resolve(build_config(SMALL), tmp_path, 70_000)  # no such port, so it takes a free one
    (tmp_path / "run").mkdir()
    python, *arguments = web.commands(Layout(tmp_path), spec)["web"]
    command = [python, "-X", "importtime", *arguments]
    done = subprocess.run(command, input="", capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "socket" in imported
    assert not imported & {"fastapi", "asyncio", "site", "strikebook"}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_left_alone_it_goes_back_to_holding_the_port(tmp_path):
    (tmp_path / "run").mkdir()
    script = (
        "import sys, strikebook.services.web.server as server, strikebook.services.web.__main__ as holder\n"
        "server.IDLE_S = 0.5\n"
        "holder.main(sys.argv[1:])"
    )
    command = [sys.executable, "-P", "-c", script, "--dir", tmp_path, "--port", "0"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        note = tmp_path / "run" / web.PORT_FILE
        port = wait_until(lambda: note.exists() and note.read_text().split())[1]
        assert Http(f"http://127.0.0.1:{port}").get("/api/rules")["sentences"]
        wait_until(lambda: b"--socket" in Path(f"/proc/{process.pid}/cmdline").read_bytes())
        assert Http(f"http://127.0.0.1:{port}").get("/api/rules")["sentences"]
    assert process.returncode == 0  # once its standard input had closed


def test_up_takes_another_port_when_the_web_port_is_in_use(tmp_path):
    folder, config = tmp_path / "x", tmp_path / "exchange.toml"
    with socket.create_server(("127.0.0.1", 0)) as occupant, stopping(folder):
        taken = occupant.getsockname()[1]
        config.write_text(
            f'[web]\nport = {taken}\n[classes.XYZ]\nseries = ["{CALL}"]\n'
            f'[members.ann]\npassword_hash = "{MEMBER["password_hash"]}"'
        )
        said = strikebook("up", "--config", config, "--dir", folder, "--base-port", 0, "--no-monitoring")
        http = Http(strikebook("web", "--print", "--dir", folder).strip())
        assert f"port {taken} is not free" in said
        assert f"\nWeb: {http.origin}\n" in said
        assert http.port != taken and http.token not in said
        with Client.at("ann", PASSWORD, folder) as ann:
            assert ann.buy(1, CALL, "1.00").status == "open"
        os.kill(Cluster(folder).pid("web"), signal.SIGSTOP)
        strikebook("down", "--dir", folder)
    assert_nothing_left(folder)
    assert "not running" in strikebook("web", "--dir", folder, expect=2)


def test_the_browser_gets_the_token_from_a_private_file_and_not_its_command_line(venue, http, tmp_path):
    browser = tmp_path / "browser"
    browser.write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o700)
    said = strikebook("web", "--dir", venue.folder, env=os.environ | {"BROWSER": str(browser)})
    link = Path((tmp_path / "opened").read_text().strip().removeprefix("file://"))
    assert f"url={http.origin}/#token={http.token}" in link.read_text()
    assert not link.stat().st_mode & 0o077
    assert http.token not in said
