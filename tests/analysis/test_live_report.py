import json

from strikebook.client import Client, Contra
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password
from tests.programs import run

SERIES = "XYZ270115C00050000"


def test_an_affiliates_contra_sent_over_fix_is_reported_while_the_exchange_runs(capsys, tmp_path):
    member = {"password_hash": hash_password("report-test", THROWAWAY), "solicitation_notice": True}
    members = {"acme": member, "acme-capital": member | {"affiliates": ["acme"]}}
    config = build_config(
        {
            "clock": "stepped",
            "trading_date": "2026-12-21",
            "classes": {"XYZ": {"series": [SERIES]}},
            "members": members,
        }
    )
    with start(config, tmp_path) as cluster, Client.at("acme", "report-test", tmp_path) as acme:
        contras = [Contra(300, "broker", "stranger"), Contra(200, "broker", "acme-capital")]
        pair = acme.solicit("buy", 500, SERIES, "1.20", contras)
        cluster.control.advance(500_000_000)
        [alert] = json.loads(run(capsys, "report", tmp_path, "--format", "json")[1])["alerts"]
        verdict = run(capsys, "replay", tmp_path, "--verify")[1]
    assert "its affiliate acme-capital's account" in alert["text"]
    assert [order["quantity"] for order in alert["orders"]] == [500, 200]
    assert alert["orders"][0]["ref"] == pair.agency.id
    assert verdict.endswith("hold 4 of the 4 fills in the gateways' reports.\nVerified.\n")
