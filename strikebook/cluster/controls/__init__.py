"""The controls of a running exchange, one module for each subject.

A control is a method that `Control` inherits, with a declaration beside it. `catalogue` lists them, and
`strikebook admin`, the pytest fixture and the HTTP API are made from that list.
"""
