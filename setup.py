"""Lays out the packages and compiles the hot modules with mypyc.

A module asks to be compiled by carrying the MARKER line. An editable install stays interpreted, so that no
stale binary hides an edit; so does an install with no C compiler, or with STRIKEBOOK_INTERPRETED=1.
"""

import os
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, find_namespace_packages, setup

MARKER = "# Compiled with mypyc."
MOUNTED = ("services", "config", "deploy")  # top-level folders that install inside the strikebook package
SHIPPED = ("toml", "xml", "conf", "json", "yml", "ini", "html", "css", "js", "svg")


def packages() -> list[str]:
    found = find_namespace_packages(include=["strikebook", "strikebook.*"], exclude=["*.__pycache__"])
    for folder in MOUNTED:
        inner = find_namespace_packages(folder, exclude=["__pycache__", "*.__pycache__"])
        found += [f"strikebook.{folder}", *(f"strikebook.{folder}.{name}" for name in inner)]
    return found


def can_compile() -> bool:
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
    return bool(shutil.which(compiler)) and Path(sysconfig.get_path("include"), "Python.h").exists()


def extensions() -> list[Extension]:
    if "bdist_wheel" not in sys.argv or os.environ.get("STRIKEBOOK_INTERPRETED") == "1":
        return []
    if not can_compile():
        print("strikebook: no C compiler or Python headers; installing interpreted", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    sources = sorted(Path("strikebook").rglob("*.py"))
    hot = [str(path) for path in sources if MARKER in path.read_text(encoding="utf-8").splitlines()]
    # Two libraries, so that two cores can build them. Calls within one are the cheaper.
    rules = [path for path in hot if Path(path).parts[1] in ("model", "engine")]
    wires = [path for path in hot if path not in rules]
    built: list[Extension] = mypycify(
        ["--ignore-missing-imports", "--follow-imports=silent", *hot],
        opt_level="3",
        debug_level="0",
        separate=[(rules, "strikebook.rules"), (wires, "strikebook.wires")],
    )
    for extension in built:
        # These make calls direct: between our own functions, and from them into Python's.
        extension.extra_compile_args = [*extension.extra_compile_args, "-fvisibility=hidden", "-fno-plt"]
    return built


setup(
    packages=packages(),
    package_dir={"strikebook": "strikebook"} | {f"strikebook.{folder}": folder for folder in MOUNTED},
    package_data={"": ["py.typed", *(f"*.{suffix}" for suffix in SHIPPED)]},
    ext_modules=extensions(),
    options={"build_ext": {"parallel": 2}},
)
