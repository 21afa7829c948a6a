"""The released source and the present one, each laid out as an install would have it."""

import io
import shutil
import subprocess
import tarfile
from pathlib import Path

RELEASED = "02d4270"
ROOT = Path(__file__).parents[2]
_MOUNTED = ("services", "config", "deploy")


def has_history():
    asked = ["git", "-C", ROOT, "cat-file", "-e", f"{RELEASED}^{{commit}}"]
    return bool(shutil.which("git")) and subprocess.run(asked, capture_output=True).returncode == 0


def released_tree(folder):
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASED], capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return _mounted(folder)


def present_tree(folder):
    for name in ("strikebook", *_MOUNTED):
        shutil.copytree(ROOT / name, folder / name)
    return _mounted(folder)


def _mounted(folder):
    for name in _MOUNTED:
        (folder / name).rename(folder / "strikebook" / name)
    return folder
