import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "architecture.md").read_text()


def test_the_files_on_an_orders_path_exist():
    section = PAGE.partition("## One order, from socket to report")[2].partition("\n## ")[0]
    named = re.findall(r"`([^`]+\.py)`", section)
    assert len(named) > 20
    assert [name for name in named if not (ROOT / name).is_file()] == []


def test_the_table_of_folders_has_every_package():
    section = PAGE.partition("## The code")[2].partition("\n## ")[0]
    listed = set(re.findall(r"`(?:strikebook/)?(\w+)/`", section))
    assert {path.parent.name for path in ROOT.glob("strikebook/*/__init__.py")} <= listed
