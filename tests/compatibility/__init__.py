"""Whatever the released commit offered must still be there. docs/api.md states the promise."""
