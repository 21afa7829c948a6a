"""Quoting over MEI. A `Port` holds the state for one matcher, and the other modules are its rules.

`requests` turns messages into commands, and `outcomes` turns events into replies and notices. Every sequenced
message is committed together with the cursor of the events that it came from, so it is made exactly once. A bulk
quote is not stored here at all: its reply is unsequenced, so the matcher's journal is all that it needs.
"""
