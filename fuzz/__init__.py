"""Coverage-guided fuzzing of the parsers: `python -m fuzz fix|mei|scenario|chain [SECONDS]`.

Each target is a module with `check(data)`, which raises on a fault, and `seeds()`, its starting inputs.
"""

TARGETS = ("fix", "mei", "scenario", "chain")
