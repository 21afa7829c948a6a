import pytest

from bench import order_flow


@pytest.mark.skipif(
    not order_flow.RECORDED_FLOW.exists(), reason="LOBSTER's AAPL sample is not beside the checkout"
)
def test_nasdaqs_executions_are_reproduced():
    """Other price-time engines, liquibook among them, reach the same count."""
    flow = order_flow.load_flow()
    replayed = order_flow.through_strikebook(flow)
    assert (len(flow), len(replayed()), order_flow.agreements(flow, replayed)) == (89_712, 4_055, 3_989)


def test_every_execution_of_the_synthetic_flow_is_reproduced():
    flow = order_flow.synthetic_flow(10_000)
    replayed = order_flow.through_strikebook(flow)
    assert order_flow.agreements(flow, replayed) == len(replayed()) > 300
