"""Mixed traffic through random crashes, judged from outside. Run it with `python -m tests.chaos`."""
