"""The keyboard, a phone's width, a long chain and a stale link."""

from playwright.sync_api import expect

from tests.browser.chromium import PHONE


def test_an_order_is_placed_by_keyboard_alone(venue, root, call, visit):
    venue.client("maker").quote(call.replace("C00050", "P00055"), "4.90", 20, "5.10", 20)
    visitor = visit(venue, call)
    expect(visitor.cell(55, "put.nbo")).to_have_text("5.10")
    keyboard = visitor.page.keyboard
    expect(visitor["#halt"]).to_be_visible()
    visitor["#halt"].focus()
    for key in ("Tab", "ArrowDown", "ArrowRight"):
        keyboard.press(key)
    expect(visitor["#series-name"]).to_have_text(f"{root} 15 Jan 2027 55 Put")

    for key, text in (("Enter", root), ("Tab", venue.password)):
        keyboard.press(key)
        keyboard.press("ControlOrMeta+a")
        keyboard.type(text)
    keyboard.press("Enter")
    expect(visitor["#order"].get_by_label("Quantity")).to_be_focused()
    keyboard.press("Enter")
    expect(visitor["#blotter .reasons"]).to_contain_text("10 at 5.10")


def test_a_term_is_explained_on_hover_and_on_focus(venue, call, visit):
    visitor = visit(venue, call)
    visitor['#chain [data-term="nbbo"]'].first.hover()
    expect(visitor["#tooltip"]).to_contain_text("National Best Bid and Offer")
    visitor['[data-term="depth"]'].focus()
    expect(visitor["#tooltip"]).to_contain_text("resting at each price")
    visitor.page.keyboard.press("Escape")
    expect(visitor["#tooltip"]).to_be_hidden()
    expect(visitor["footer"]).to_contain_text("independent of MIAX")

    unexplained = """async () => {
        const { GLOSSARY } = await import("/js/glossary.js");
        const terms = [...document.querySelectorAll("[data-term]")].map((node) => node.dataset.term);
        return terms.filter((term) => !GLOSSARY[term]);
    }"""
    assert visitor.page.evaluate(unexplained) == []


def test_every_view_fits_a_phone(venue, root, call, visit):
    visitor = visit(venue, call, viewport=PHONE)
    visitor.log_on(root)
    expect(visitor.cell(50, "put.bid")).to_be_hidden()
    visitor.page.get_by_role("radio", name="Puts").click()
    expect(visitor.cell(50, "put.bid")).to_be_visible()
    for view, row in {
        "Sessions": "#messages li",
        "Controls": "#catalogue li",
        "Health": ".load",
        "Market": "#send",
    }.items():
        visitor.go_to(view)
        expect(visitor[row].first).to_be_visible()
        assert visitor.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], view


def test_a_long_chain_draws_only_the_rows_in_sight(venue, root, visit):
    near, far = (
        [f"{root}{expiry}C{strike * 1000:08d}" for strike in range(1, 401)] for expiry in ("270115", "270319")
    )
    venue.list_series(*near, *far)
    visitor = visit(venue, near[249])
    expect(visitor.cell(250, "call.bid")).to_be_in_viewport()
    assert visitor["#strikes tr"].count() < 40

    visitor["#chain .scroll"].press("End")
    expect(visitor.cell(400, "call.bid")).to_be_in_viewport()
    visitor["#expiry"].select_option("2027-03-19")
    expect(visitor["#series-name"]).to_have_text(f"{root} 19 Mar 2027 400 Call")
    visitor["#chain .scroll"].evaluate("(node) => node.scrollTo(0, 0)")
    expect(visitor.cell(1, "call.bid")).to_be_in_viewport()


def test_a_link_to_what_is_not_listed_falls_back(venue, root, call, visit):
    visitor = visit(venue, f"{root}250117C00099000")
    expect(visitor["#series-name"]).to_have_text(f"{root} 15 Jan 2027 50 Call")
    visitor = visit(venue, "GONE270115C00050000")
    expect(visitor["#trouble"]).to_be_hidden()
    expect(visitor["#class"]).not_to_have_value("")
