"""Single Side Protection over MEI."""

import pytest

from strikebook.client import MeiClient, RejectedError
from strikebook.client.mei_messages import MeiSideBlocked


@pytest.fixture
def maker(root, connect):
    made = connect("MM003", "SSSS")
    made.ask("PC", simple="Y", complex="Y")
    made.forget()
    return made


def test_a_quote_that_is_used_up_blocks_its_side_until_a_reset(venue, maker, call):
    product = maker.products[call]
    both = (product, 10_000, 10, "B"), (product, 11_000, 10, "A")
    maker.quote(*both, id=77)
    with venue.client("buyer") as buyer:
        buyer.buy(10, call, "1.10")
    fill, notice = maker.take("EN", product=product), maker.take("QX", product=product)
    assert (notice.scope, notice.side, notice.id, notice.index) == ("P", "A", 77, 1)
    assert (notice.sequence, len(notice.raw)) == (fill.sequence + 1, 29)
    assert maker.quote(*both).statuses == " Y"
    assert (
        maker.ask("eq", action="N", kind="I", product=product, price=11_000, size=1, side="A").status == "Y"
    )
    maker.ask("PX")
    assert maker.ask("SS", scope="P", product=product, side="B").status == " "
    assert maker.ask("SS", scope="S", side="N").status == " "
    assert maker.quote(*both).statuses == " Y"
    assert maker.ask("SS", scope="P", product=product, side="A").status == " "
    assert maker.quote(*both).statuses == "  "


def test_an_equote_that_is_used_up_cancels_the_quote_on_its_side(venue, maker, call, top):
    product = maker.products[call]
    maker.quote((product, 10_000, 10, "B"), id=78)
    with venue.client("seller") as seller:
        seller.sell(3, call, "1.05")
    maker.ask("eq", id=79, action="N", kind="I", product=product, price=10_500, size=3, side="B")
    cancel = maker.take("XN", product=product)
    assert (cancel.reason, cancel.id, cancel.size, maker.take("QX", product=product).id) == ("B", 78, 10, 79)
    assert top(call) == [None, None]
    assert maker.ask("SS", scope="P", side="N").status == " "
    assert maker.quote((product, 10_000, 10, "B")).statuses == " "


def test_a_bad_reset_is_told_why(maker, call):
    good = {"scope": "P", "product": maker.products[call], "side": "B"}
    faults = [{"mpid": "ABCD"}, {"scope": "X"}, {"product": 0}, {"scope": "S"}, {"side": "N"}]
    assert "".join(maker.ask("SS", **good | each).status for each in faults) == "MCIIS"


def test_the_client_is_told_and_resets(venue, call):
    with MeiClient.at("mm3", venue.folder) as client, venue.client("buyer") as buyer:
        client.reset()
        for reset in ((call, "sell"), (call,), ()):
            client.quote(call, "1.00", 1, "1.10", 1)
            buyer.buy(1, call, "1.10")
            notice = next(each for each in client if isinstance(each, MeiSideBlocked))
            assert (notice.instrument, notice.side) == (call, "sell")
            with pytest.raises(RejectedError, match="status is Y"):
                client.quote(call, "1.00", 1, "1.10", 1)
            client.reset_side(*reset)
        client.quote(call, "1.00", 1, "1.10", 1)
