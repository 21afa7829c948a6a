"""The program behind `make tutorials` fails a page that would fail its reader."""

import os

import pytest

from tests.docs.markdown import README, TUTORIALS
from tests.tutorials.reader import follow
from tests.tutorials.shell import Shell
from tests.tutorials.steps import PageError, See, shows, steps


@pytest.fixture
def followed(tmp_path):
    def followed(*blocks):
        page = tmp_path / "page.md"
        page.write_text("".join(f"```{block}\n```\n" for block in blocks))
        follow(page, Shell(tmp_path, dict(os.environ)))

    return followed


@pytest.mark.parametrize("page", [README, *TUTORIALS], ids=lambda page: page.name)
def test_each_page_can_be_followed_and_shows_a_result(page):
    assert any(isinstance(step, See) for step in steps(page))


def test_files_variables_and_the_folder_last_from_block_to_block(followed):
    followed(
        "toml\n# a.toml\nx = 1",
        "sh\nmake nothing\nmkdir inner\ncd inner\nexport NAME=a.toml\nfalse  # fails",
        "sh\ncat ../$NAME",
        "text\nx = 1",
    )


@pytest.mark.parametrize(
    ("blocks", "fault"),
    [
        (["sh\nfalse | cat"], "ended with status 1"),
        (["sh\nfalse && true"], "ended with status 1"),
        (["sh\ntrue  # fails"], "ended with status 0"),
        (["sh\necho 1", "sh\necho 2", "text\n1"], "but the commands printed"),
        (["python\nprint(1)"], "a comment that names it"),
        (["text\n1"], "follows no command"),
    ],
)
def test_a_faulty_page_fails(followed, blocks, fault):
    with pytest.raises(PageError, match=fault):
        followed(*blocks)


@pytest.mark.parametrize(
    ("shown", "matches"),
    [
        ("b 2\nc 3", True),
        ("a ...\n...\nc 3", True),
        ("a 1\nc 3", False),
        ("c 3\n...\na 1", False),
        ("a ... 2", False),
        ("b", False),
        ("2", False),
    ],
)
def test_output_must_match_whole_lines_in_order(shown, matches):
    assert shows("a 1\n  b    2\n\nc 3", shown) == matches
