"""The JSON files of a data folder open, whichever format version wrote them."""

import shutil
from pathlib import Path

from strikebook.cluster import stored
from strikebook.cluster.changes import Applied
from strikebook.cluster.layout import Layout
from strikebook.cluster.listing import load_listing
from strikebook.cluster.sources import recall_sources
from strikebook.cluster.spec import Calendar, Retention, Risk

# As release 0.1.0 wrote them, with zeros in place of the keys, the token and the password hash.
VERSION_1 = Path(__file__).parents[1] / "formats" / "json_v1"


def test_version_1_opens_whole_and_new_fields_take_their_defaults(tmp_path):
    layout = Layout(shutil.copytree(VERSION_1, tmp_path / "exchange"))
    spec = layout.load_spec()
    assert (spec.matchers, spec.trading_date) == (("matcher-XYZ", "matcher-ABC"), "2027-01-04")
    assert (spec.retention, spec.calendar, spec.zmq_clients) == (Retention(0, 0), Calendar(False, ()), {})
    assert spec.member("maker").drop_copy_password_hash == ""
    applied = stored.load(layout.applied_file, Applied)
    assert applied.classes["ABC"].risks == {"maker": Risk(200, 1_000_000_000)}
    assert recall_sources(layout).config == "/srv/exchange.toml"
    assert load_listing(layout).series_count == 2

    stored.save(layout.spec_file, spec)
    assert layout.spec_file.read_text().startswith('{"version":2,')
    assert layout.load_spec() == spec
