"""Host faults under the crash checker's traffic. Run it as root with `python -m tests.failover`."""
