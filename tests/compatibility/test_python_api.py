from importlib import import_module

import pytest

from strikebook import engine
from strikebook.model import codec, terms
from tests.compatibility import python_api
from tests.compatibility.trees import ROOT, present_tree

SOURCE = """
BUY = 1
class Base:
    def close(self): ...
class Client(Base):
    def __init__(self):
        self.member = ""
    def buy(self, quantity, price=None): ...
"""


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return python_api.load(present_tree(tmp_path_factory.mktemp("present")))


def test_every_listed_name_can_be_imported(package):
    names = [name.rpartition(".") for name in python_api.supported(package)]
    assert len(names) > 300
    assert [(module, name) for module, _, name in names if not hasattr(import_module(module), name)] == []


def test_what_the_manual_and_the_packages_offer_is_listed(package):
    assert python_api.offered(ROOT, package) - python_api.supported(package) == set()


def test_one_import_gives_every_command_event_and_term():
    wanted = {kind.__name__: kind for kind in codec.COMMANDS + codec.EVENTS}
    wanted |= {name: value for name, value in vars(terms).items() if name.isupper()}
    assert {name: getattr(engine, name) for name in engine.__all__ if name in wanted} == wanted


def broken_by(tmp_path, files):
    packages = []
    for version, modules in (("old", {"__init__": SOURCE}), ("new", files)):
        folder = tmp_path / version / "strikebook"
        folder.mkdir(parents=True)
        for name, text in modules.items():
            (folder / f"{name}.py").write_text(text)
        packages.append(python_api.load(folder.parent))
    return python_api.breakages(*packages, {"strikebook.BUY", "strikebook.Client"})


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        ("BUY = 1", "", "strikebook.BUY: is gone"),
        ("BUY = 1", "BUY = 2", "was 1, and is 2"),
        ("def buy", "def bid", "removed buy"),
        ("def close", "def shut", "removed close"),
        ("self.member", "self.name", "removed member"),
        (", price=None", "", "removed price"),
        ("price=None", "price", "required price"),
        ("quantity, price", "quantity, side=1, price", "moved price"),
    ],
)
def test_a_loss_is_found(tmp_path, before, after, said):
    (line,) = broken_by(tmp_path, {"__init__": SOURCE.replace(before, after)})
    assert line.endswith(said)


def test_an_addition_or_a_move_that_leaves_an_alias_is_no_loss(tmp_path):
    moved = SOURCE.replace("price=None", "price=None, route=True")
    assert broken_by(tmp_path, {"__init__": "from strikebook.moved import BUY, Client", "moved": moved}) == []
