"""Plays a `.def` script. It frames and checks messages itself, sharing no code with the acceptor."""

import re
import socket
import time
from contextlib import suppress
from dataclasses import dataclass

SOH = "\x01"
TIMEOUT_S = 20
UNCOMPARED = ("9", "58")  # free text, and the length that depends on it
INCIDENTAL = (*UNCOMPARED, "8", "10", "49", "52", "56", "60", "122")
CLOSE, NO_ANSWER = "a close", "no answer"
STEP = re.compile(r"([iIeE])(?:(\d+),)?(.*)", re.DOTALL)


class Mismatch(Exception):
    """The script cannot go on."""


@dataclass(frozen=True)
class Deviation:
    line: int
    expected: str
    received: str  # a message, or what happened instead of one

    @property
    def gist(self):
        """What was received, without free text or the fields that change from run to run."""
        fields = [field for field in self.received.split(SOH) if field.split("=")[0] not in INCIDENTAL]
        return "|".join(filter(None, fields))

    def __str__(self):
        return f"line {self.line}: expected {self.expected}\n  received {self.received}".replace(SOH, "|")


def read_script(path):
    """Its steps, each with its line number."""
    lines = enumerate(path.read_text("latin1").split("\n"), 1)
    return [(number, line.strip()) for number, line in lines if line.strip() and not line.startswith("#")]


def read_patterns(path):
    return dict(line.split("=", 1) for line in path.read_text().split())


def checksum(text):
    return f"{sum(text.encode('latin1')) % 256:03d}"


def complete(template):
    """Fills in the time, and adds BodyLength and CheckSum where the script leaves them out."""

    def stamp(match):
        return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(time.time() + int(match[1] or 0)))

    text = re.sub(r"<TIME([+-]\d+)?>", stamp, template)
    body, marker, trailer = text.rpartition(SOH + "10=")
    body, trailer = (body + SOH, "10=" + trailer) if marker else (text, "")
    if SOH + "9=" not in body:
        version, rest = body.split(SOH, 1)
        body = f"{version}{SOH}9={len(rest)}{SOH}{rest}"
    return body + (trailer or f"10={checksum(body)}{SOH}")


def read_message(stream):
    """The next message, or "" at a close. Its length and checksum must be right."""
    text = ""
    while text.count(SOH) < 2:
        byte = stream.read(1)
        if not byte:
            return text
        text += byte.decode("latin1")
    prefix = re.fullmatch(f"8=[^{SOH}]+{SOH}9=(\\d+){SOH}", text)
    if not prefix:
        raise Mismatch(f"a message began {text!r}")
    body = stream.read(int(prefix[1])).decode("latin1")
    trailer = stream.read(7).decode("latin1")
    if not body.startswith("35=") or trailer != f"10={checksum(text + body)}{SOH}":
        raise Mismatch(f"badly framed: {text + body + trailer!r}")
    return text + body + trailer


def matches(expected, actual, patterns):
    """The same tags with the same values. FIX leaves the order of fields open, so that is not compared."""

    def fields(text):
        pairs = (field.split("=", 1) for field in text.split(SOH) if field)
        return sorted((tag, value) for tag, value in pairs if tag not in UNCOMPARED)

    wanted, got = fields(complete(expected)), fields(actual)
    return len(wanted) == len(got) and all(
        tag == other_tag and (re.match(patterns[tag], other) if tag in patterns else value == other)
        for (tag, value), (other_tag, other) in zip(wanted, got, strict=True)
    )


def play(lines, port, patterns):
    """Returns every deviation. It plays on after a wrong answer, but not after a close or no answer."""
    peers, deviations = {}, []
    try:
        for number, line in lines:
            try:
                for expected, received in _step(line, peers, port, patterns):
                    deviations.append(Deviation(number, expected, received))
            except (Mismatch, OSError) as error:
                return [*deviations, Deviation(number, line[1:], str(error))]
        return deviations
    finally:
        for stream in peers.values():
            with suppress(OSError):  # closing flushes again what could not be sent
                stream.close()


def _is_idle_talk(message):
    """A TestRequest, or a Heartbeat that answers none: a whole interval has passed in silence."""
    return f"{SOH}35=1{SOH}" in message or (f"{SOH}35=0{SOH}" in message and f"{SOH}112=" not in message)


def _step(line, peers, port, patterns):
    """Yields what was expected and what was received, wherever they differ."""
    step = STEP.fullmatch(line)
    if not step:
        raise Mismatch(f"not a step: {line!r}")
    action, peer, text = step[1], step[2] or "1", step[3]
    if (action, text) == ("i", "CONNECT"):
        with socket.create_connection(("127.0.0.1", port), TIMEOUT_S) as sock:
            peers[peer] = sock.makefile("rwb")
    elif (action, text) == ("i", "DISCONNECT"):
        peers.pop(peer).close()
    elif (action, text) == ("e", "DISCONNECT"):
        with peers.pop(peer) as stream:
            if message := read_message(stream):
                yield CLOSE, message
                if message := read_message(stream):
                    raise Mismatch(message)
    elif action == "I":
        peers[peer].write(complete(text).encode("latin1"))
        peers[peer].flush()
    elif action == "E":
        message = read_message(peers[peer])
        if not message:
            raise Mismatch(CLOSE)
        if not matches(text, message, patterns):
            if _is_idle_talk(message):  # what follows would depend on a race with the heartbeat timers
                raise Mismatch(NO_ANSWER)
            yield text, message
    else:
        raise Mismatch(f"not a step: {line!r}")
