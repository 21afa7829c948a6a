"""The gateway: logs members on, and joins their FIX sessions to the matchers."""
