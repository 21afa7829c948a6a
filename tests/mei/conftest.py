from itertools import count

import pytest

from strikebook.cluster.passwords import DEMO_PASSWORD, THROWAWAY, hash_password
from strikebook.testing import Exchange
from tests.mei.wire import Maker

ANYONE = {"password_hash": hash_password(DEMO_PASSWORD, THROWAWAY)}
MEMBERS = {
    "*": ANYONE | {"makes": ["*"]},
    "mm1": ANYONE | {"makes": ["*"], "mei": {"user": "MM001", "computer": "HOST0001", "mpid": "ABCD"}},
    "mm2": ANYONE | {"makes": ["NONE"], "mei": {"user": "MM002", "computer": "HOST0001", "mpid": "EFGH"}},
    "mm3": ANYONE
    | {"makes": ["*"], "single_side": True, "mei": {"user": "MM003", "computer": "HOST0001", "mpid": "SSSS"}},
}
_classes = count()


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    config = {"members": MEMBERS, "mei": {}, "broker": {}, "trading_date": "2027-01-04"}
    with Exchange(tmp_path_factory.mktemp("mei"), config) as started:
        yield started


@pytest.fixture
def connect(venue):
    """Logs a plain maker in."""
    (address,) = venue.cluster.spec.mei.ports.values()
    made = []

    def connect(user="MM001", mpid="ABCD", **asked):
        made.append(Maker((address.host, address.port), user, mpid, **asked))
        return made[-1]

    yield connect
    for each in made:
        each.log_out()


@pytest.fixture
def root(venue):
    """A class of the test's own, with a call and a put. It is open, though all earlier ones may be closed."""
    name = f"M{next(_classes)}X"
    venue.list_series(f"{name}270115C00050000", f"{name}270115P00050000")
    venue.control.open(name)
    return name


@pytest.fixture
def call(root):
    return f"{root}270115C00050000"


@pytest.fixture
def put(root):
    return f"{root}270115P00050000"


@pytest.fixture
def maker(root, connect):
    made = connect()
    made.forget()
    return made


@pytest.fixture
def top(venue):
    def top(instrument):
        """The size and the price in cents, of the bid and of the offer."""
        venue.settle()
        view = venue.control.view(instrument)
        return [
            (side["size"], side["price"]) if side["size"] else None for side in (view["bid"], view["ask"])
        ]

    return top
