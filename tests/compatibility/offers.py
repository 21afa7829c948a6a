"""Prints a line for each flag, config key, setting, port, metric and wire field of the Strikebook on the path.

It is run as a script on both the released and the present source, so it uses only what both have.
"""

import subprocess
import sys
import tempfile
from importlib import import_module
from urllib.request import ProxyHandler, build_opener
from xml.etree import ElementTree

from prometheus_client.parser import text_string_to_metric_families
from typer.main import get_command

from strikebook.cli.root import SUBCOMMANDS
from strikebook.cluster.config import load_config
from strikebook.cluster.config.schema import Exchange
from strikebook.cluster.launch import start
from strikebook.fix.entry.tables import dictionary_path
from strikebook.model import codec
from strikebook.model.message import fields_of
from strikebook.model.settings import DEFAULTS


def flags(path, command):
    yield f"command {path}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        names = (
            [f"argument {arguments.index(each)}"] if each in arguments else each.opts + each.secondary_opts
        )
        yield from (f"flag {path} {name}" for name in names)
        if not each.required:
            yield f"optional {path} {names[0]}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{path} {name}", inner)


def config_keys(path, node, definitions):
    """Walks the config's JSON Schema."""
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    for name, inner in node.get("properties", {}).items():
        yield f"config key {path}{name}"
        if name not in node.get("required", ()):
            yield f"optional {path}{name}"
        yield from config_keys(f"{path}{name}.", inner, definitions)
    for value in node.get("enum", ()):
        yield f"config value {path[:-1]} = {value}"
    for inner in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from config_keys(path, inner, definitions)


def journal_fields():
    for table in (codec.COMMANDS, codec.EVENTS):
        for number, kind in enumerate(table):
            for place, field in enumerate(fields_of(kind)):
                yield f"journal {number} {kind.__name__} {place} {field}"


def fix_fields(version):
    root = ElementTree.parse(dictionary_path(version)).getroot()
    for message in root.iter("message"):
        for field in message.iter():
            yield f"{version} message {message.get('msgtype')} {field.get('name')}"
    for field in root.find("fields"):
        yield f"{version} tag {field.get('number')} {field.get('name')}"
        for value in field:
            yield f"{version} tag {field.get('number')} = {value.get('enum')}"


def ports(spec):
    addresses = {"tcp": spec.gateway.tcp, "zmq": spec.gateway.zmq}
    addresses |= {name: getattr(spec.feed, name) for name in ("publish", "recovery", "quotes")}
    addresses |= {f"{each.name} metrics": each.metrics for each in spec.processes}
    for name, address in addresses.items():
        yield f"port {name} +{address.port - spec.base_port}"


def metrics(process):
    with build_opener(ProxyHandler({})).open(f"http://{process.metrics}/metrics", timeout=30) as page:
        for family in text_string_to_metric_families(page.read().decode()):
            yield f"metric {process.kind} {family.name} {family.type}"
            for sample in family.samples:
                yield from (f"label {family.name} {label}" for label in sample.labels)


def of_a_running_exchange():
    """A seeded simulation on a stepped clock gives the labelled metrics their first samples."""
    config = load_config(overrides={"clock": "stepped", "durability": "os"})
    with tempfile.TemporaryDirectory() as folder, start(config, folder) as cluster:
        simulate = ["-P", "-m", "strikebook.cli", "simulate", "--dir", folder, "--duration", "3s"]
        subprocess.run([sys.executable, *simulate], stdout=subprocess.DEVNULL, check=True)
        yield from ports(cluster.spec)
        for process in cluster.spec.processes:
            yield from metrics(process)


def offers():
    for name in SUBCOMMANDS:
        yield from flags(name, get_command(import_module(f"strikebook.cli.{name}").app))
    schema = Exchange.model_json_schema()
    yield from config_keys("", schema, schema["$defs"])
    yield from (f"class setting {name}, by default {value}" for name, value in DEFAULTS.items())
    yield from journal_fields()
    for version in ("FIX.4.2", "FIX.4.4"):
        yield from fix_fields(version)
    yield from of_a_running_exchange()


if __name__ == "__main__":
    print(*sorted(set(offers())), sep="\n")
