"""SesM 1.1, MIAX's session layer over TCP. It knows nothing of the messages that it carries.

`server` and `client` are the two ends, as bytes in and bytes out. `tcp` serves the first from a process's loop.
"""
