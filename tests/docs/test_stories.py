"""The pictures and the timeline that the manual shows are those of the scenarios beside them."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from strikebook.cli.run import app

DOCS = Path(__file__).parents[2] / "docs"
STORIES = (DOCS / "market.md").read_text().split("\n## ")[1:]


def block(language, text):
    return re.search(f"```{language}\n(.*?)```", text, re.DOTALL)[1]


def numbers(text):
    return set(re.findall(r"(?<![\w.-])\d+(?:\.\d+)?", text))


@pytest.mark.parametrize("story", STORIES, ids=lambda story: story.partition("\n")[0])
def test_a_picture_has_its_scenarios_numbers(story):
    picture = ElementTree.parse(DOCS / re.search(r"images/[\w-]+\.svg", story)[0])
    drawn = " ".join(label.text for label in picture.iterfind(".//{*}text"))
    scenario = block("scn", story)
    assert numbers(drawn) <= numbers(scenario)
    assert numbers(re.search("expect fills .*", scenario)[0]) <= numbers(drawn)


def test_the_sample_timeline_is_what_run_prints(tmp_path):
    page = (DOCS / "scenarios.md").read_text()
    (tmp_path / "auction.scn").write_text(block("scn", page))
    assert CliRunner().invoke(app, [str(tmp_path / "auction.scn")]).output == block("text", page)
