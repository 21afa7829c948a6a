"""The matcher: the rules engine behind a journal. No event leaves it before its command is safe."""
