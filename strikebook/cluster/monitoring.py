"""Provisions Prometheus and Grafana for a cluster, from the files in deploy/."""

import shutil
from importlib import resources
from pathlib import Path
from typing import Final

import orjson

from strikebook.cluster.layout import Layout, make_private_folder
from strikebook.cluster.spec import Address, Spec
from strikebook.transport.files import private_folder, write_atomically

_GRAFANA_HOMES: Final = ("/usr/share/grafana", "/opt/homebrew/opt/grafana/share/grafana")


def available(spec: Spec) -> dict[str, Address]:
    """The monitors that the config wants and the PATH has. Grafana has nothing to show without Prometheus."""
    if not spec.prometheus or not shutil.which("prometheus"):
        return {}
    with_grafana = {"grafana": spec.grafana} if spec.grafana and _grafana_command() else {}
    return {"prometheus": spec.prometheus} | with_grafana


def install(spec: Spec, layout: Layout, monitors: dict[str, Address]) -> dict[str, list[str]]:
    """Writes the monitors' files and returns their commands. The targets suit any Prometheus."""
    folder = layout.monitoring
    make_private_folder(folder)
    write_atomically(folder / "targets.json", targets(spec))
    commands = {}
    if "prometheus" in monitors:
        commands["prometheus"] = _install_prometheus(folder, monitors["prometheus"])
    if "grafana" in monitors:
        commands["grafana"] = _install_grafana(
            folder / "grafana", monitors["grafana"], monitors["prometheus"]
        )
    # These have no control socket by which `down` could find them if supervisord were killed.
    tether = [setpriv, "--pdeathsig", "TERM"] if (setpriv := shutil.which("setpriv")) else []
    return {name: tether + command for name, command in commands.items()}


def targets(spec: Spec) -> bytes:
    groups = [
        {"targets": [str(each.metrics)], "labels": {"process": each.name, "service": each.kind}}
        for each in spec.local_processes
    ]
    return orjson.dumps(groups, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def _install_prometheus(folder: Path, address: Address) -> list[str]:
    for name in ("prometheus.yml", "alerts.yml"):
        _copy(_deployed("prometheus") / name, folder / name)
    return [
        str(shutil.which("prometheus")),
        f"--config.file={folder / 'prometheus.yml'}",
        f"--storage.tsdb.path={folder / 'prometheus'}",
        "--storage.tsdb.retention.time=7d",
        "--storage.tsdb.retention.size=1GB",
        f"--web.listen-address={address}",
        "--log.level=warn",
    ]


def _install_grafana(folder: Path, address: Address, prometheus: Address) -> list[str]:
    source = _deployed("grafana")
    for path in source.rglob("*.*"):
        _copy(path, folder / path.relative_to(source))
    variables = {
        "STRIKEBOOK_GRAFANA": folder,
        "STRIKEBOOK_GRAFANA_DATA": folder / "data",
        "STRIKEBOOK_GRAFANA_PORT": address.port,
        "STRIKEBOOK_PROMETHEUS": f"http://{prometheus}",
    }
    command = _grafana_command()
    root = Path(command[0]).resolve().parent.parent
    homes = (root, root / "share" / "grafana", *map(Path, _GRAFANA_HOMES))
    home = next((each for each in homes if (each / "conf" / "defaults.ini").exists()), root)
    environment = [f"{name}={value}" for name, value in variables.items()]
    return ["env", *environment, *command, f"--homepath={home}", f"--config={folder / 'grafana.ini'}"]


def _grafana_command() -> list[str]:
    if found := shutil.which("grafana"):
        return [found, "server"]
    return [found] if (found := shutil.which("grafana-server")) else []


def _copy(source: Path, target: Path) -> None:
    private_folder(target.parent)
    write_atomically(target, source.read_bytes())


def _deployed(name: str) -> Path:
    return Path(str(resources.files("strikebook.deploy").joinpath(name)))
