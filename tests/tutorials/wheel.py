"""What a wheel must hold."""

import zipfile

from tests.docs.markdown import ROOT

# Where each folder of the checkout is installed.
FOLDERS = {"strikebook": "strikebook"} | {
    name: f"strikebook/{name}" for name in ("services", "config", "deploy")
}


def missing_from(wheel):
    """Every file of those folders ships, whatever its kind: the page's, the dashboards and FIX dictionaries too."""
    with zipfile.ZipFile(wheel) as archive:
        held = set(archive.namelist())
    return [
        str(path.relative_to(ROOT))
        for folder, installed in FOLDERS.items()
        for path in sorted((ROOT / folder).rglob("[!.]*"))
        if path.is_file()
        and "__pycache__" not in path.parts
        and f"{installed}/{path.relative_to(ROOT / folder)}" not in held
    ]
