"""Market data: what the feeds say, how it is numbered and encoded, and how away quotes come in.

A topic is one feed for one underlying, and has its own sequence numbers. All of a topic's messages come from
one matcher's journal, in order, so a feed that restarts and reads that journal again gives every message the
number that it had before. Nothing needs to be written to disk before it is published.
"""
