"""Starts Python programs by forking a process that has their code loaded, which saves most of a start's time.

It is for test suites, which start many exchanges. The processes, their supervisord and their files are the usual ones.
"""
