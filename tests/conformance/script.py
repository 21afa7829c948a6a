"""Plays a `.def` script. It frames and checks messages itself, sharing no code with the acceptor."""

import re
import socket
import time

SOH = "\x01"
TIMEOUT_S = 20
UNCOMPARED = ("9", "58")  # free text, and the length that depends on it
STEP = re.compile(r"([iIeE])(?:(\d+),)?(.*)", re.DOTALL)


class Mismatch(Exception):
    pass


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


def compare(expected, actual, patterns):
    """The same tags with the same values. FIX leaves the order of fields open, so that is not compared."""

    def fields(text):
        pairs = (field.split("=", 1) for field in text.split(SOH) if field)
        return sorted((tag, value) for tag, value in pairs if tag not in UNCOMPARED)

    wanted, got = fields(complete(expected)), fields(actual)
    same = len(wanted) == len(got) and all(
        tag == other_tag and (re.match(patterns[tag], other) if tag in patterns else value == other)
        for (tag, value), (other_tag, other) in zip(wanted, got, strict=True)
    )
    if not same:
        raise Mismatch(f"expected {expected}\n  received {actual or 'a close'}".replace(SOH, "|"))


def play(path, port, patterns):
    """Returns what went wrong, or None."""
    peers = {}
    try:
        for number, line in enumerate(path.read_text("latin1").split("\n"), 1):
            if line.strip() and not line.startswith("#"):
                try:
                    _step(line.strip(), peers, port, patterns)
                except (Mismatch, OSError) as error:
                    return f"line {number}: {error}"
        return None
    finally:
        for stream in peers.values():
            stream.close()


def _step(line, peers, port, patterns):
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
                raise Mismatch(f"expected a close\n  received {message.replace(SOH, '|')}")
    elif action == "I":
        peers[peer].write(complete(text).encode("latin1"))
        peers[peer].flush()
    elif action == "E":
        compare(text, read_message(peers[peer]), patterns)
    else:
        raise Mismatch(f"not a step: {line!r}")
