"""The scenario language: orders, quotes and expected outcomes, in plain lines."""
