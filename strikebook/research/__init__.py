"""The exchange in one process, on simulated time, with agents that react. docs/research.md is the guide."""
