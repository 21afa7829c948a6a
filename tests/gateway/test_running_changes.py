"""A running gateway takes a changed spec and a new date, and says what a reset discarded."""

from dataclasses import replace

from strikebook.cluster import stored
from strikebook.model.system_commands import MoveTradingDate, Open
from tests.gateway.orders import order, show
from tests.waiting import wait_until


def test_a_reload_logs_out_a_removed_member_and_changes_the_limits(cluster, connect):
    leaving, staying = connect("careful"), connect("narrow")
    spec = cluster.spec
    changed = replace(
        spec, members={"narrow": spec.members["narrow"]}, limits=replace(spec.limits, open_orders=0)
    )
    try:
        stored.save(cluster.layout.spec_file, changed)
        cluster.control.request("gateway", "reload")
        assert show([leaving.receive()], 35, 58) == ["5 careful is no longer a member"]
        staying.send(order("1", "buy", 1, "1.00"))
        assert show([staying.receive()], 150, 103) == ["8 3"]
    finally:
        stored.save(cluster.layout.spec_file, spec)
        cluster.control.request("gateway", "reload")


def test_a_new_date_frees_ids_and_a_reset_counts_the_expiry_that_was_never_sent(cluster, connect):
    def status():
        return cluster.control.request("gateway", "status")

    member = connect("overnight")
    member.send(order("1", "buy", 1, "1.00"))
    assert member.receive().get(150) == "0"
    member.close()
    wait_until(lambda: not status()["sessions"])
    cluster.control.submit("XYZ", [MoveTradingDate("2026-12-22"), Open()])
    wait_until(lambda: status()["trading_date"] == "2026-12-22")

    member = connect("overnight", log_on=False)
    assert member.log_on(more="141=Y").msg_type == "A"
    member.send(order("1", "buy", 1, "1.00"))
    assert member.receive().get(150) == "0"
    assert status()["discarded_reports"] == 1
    assert "gateway_discarded_reports_total 1" in cluster.control.request("gateway", "metrics")["text"]
