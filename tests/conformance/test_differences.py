"""A listed difference excuses exactly what it lists."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.conformance.differences import DIFFERS, FAIL, FAULT, OK, Difference, judge, unplayed
from tests.conformance.gateway import Members, needs_echo
from tests.conformance.script import SOH, Deviation, complete, play

LISTED = [Difference("a reason", {"script": [(3, "35=3|371=59")]})]
AS_LISTED = Deviation(3, "", "8=FIX.4.2|9=5|35=3|52=now|371=59|58=any text|10=000|".replace("|", SOH))


def script(*lines):
    return list(enumerate((line.replace("|", SOH) for line in lines), 1))


def test_an_intended_difference_is_told_from_a_known_fault():
    assert judge("script", [AS_LISTED], LISTED, []) == (DIFFERS, ["a reason"])
    assert judge("script", [AS_LISTED], [], LISTED) == (FAULT, ["a reason"])
    assert judge("another", [], LISTED, []) == (OK, [])
    assert judge("another", [AS_LISTED], LISTED, [])[0] == FAIL


@pytest.mark.parametrize(
    "deviations",
    [
        [],
        [Deviation(4, "", AS_LISTED.received)],
        [Deviation(3, "", AS_LISTED.received.replace("59", "38"))],
        [AS_LISTED, Deviation(9, "", "a close")],
    ],
    ids=["passes", "elsewhere", "otherwise", "again later"],
)
def test_a_listed_script_that_does_anything_else_fails(deviations):
    assert judge("script", deviations, LISTED, [])[0] == FAIL
    assert judge("script", deviations, [], LISTED)[0] == FAIL


def test_a_listed_script_must_be_played():
    assert "ReverseRoute" in unplayed([])
    assert "ReverseRoute" not in unplayed(["ReverseRoute"])


def test_only_the_sender_and_the_password_are_adapted():
    lines = script("iCONNECT", "I8=x|35=A|49=TW42|", "E8=x|35=A|56=TW42|", "iCONNECT", "I8=x|35=D|49=TW42|")
    assert Members().adapt(lines) == script(
        "iCONNECT", "I8=x|35=A|49=M000|95=11|96=conformance|", "E8=x|35=A|56=M000|", "iCONNECT",
        "I8=x|35=D|49=M001|",
    )  # fmt: skip
    assert not needs_echo(lines)
    assert needs_echo(script("E8=x|35=D|"))


def test_a_script_is_played_on_past_a_wrong_answer():
    lines = script("iCONNECT", "E8=F|35=j|", "E8=F|35=5|", "eDISCONNECT")
    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor(1) as pool:
        deviations = pool.submit(play, lines, server.getsockname()[1], {"10": r"\d+"})
        with server.accept()[0] as peer:
            peer.sendall("".join(complete(f"8=F{SOH}35={kind}{SOH}") for kind in "358").encode())
    assert [(each.line, each.gist) for each in deviations.result()] == [(2, "35=3"), (4, "35=8")]
