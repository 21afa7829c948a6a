"""The manual hangs together: the index has every page, and every link leads somewhere."""

from tests.docs.markdown import DOCS, INDEX, PAGES, anchors, links


def broken(page):
    for target in links(page):
        path, _, anchor = target.partition("#")
        reached = page.parent / path if path else page
        if not reached.exists() or (anchor and reached.suffix == ".md" and anchor not in anchors(reached)):
            yield f"{page.name}: {target}"


def linked_from(pages):
    return {(page.parent / target.partition("#")[0]).resolve() for page in pages for target in links(page)}


def test_the_index_has_every_page():
    assert {page.resolve() for page in PAGES if page != INDEX} - linked_from([INDEX]) == set()


def test_every_link_and_anchor_resolves():
    assert [fault for page in PAGES for fault in broken(page)] == []


def test_every_picture_is_shown():
    assert {picture.resolve() for picture in DOCS.glob("images/*")} - linked_from(PAGES) == set()


def test_a_missing_page_or_heading_is_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# `up`: a member's day\n## Twice\n## Twice\n```sh\n# comment [no](link.md)\n```\n"
        "[1](#up-a-members-day) [2](a.md#twice-1) [3](#comment) ![4](b.png) [5](https://example.com/c.md)\n"
    )
    assert list(broken(page)) == ["a.md: #comment", "a.md: b.png"]
