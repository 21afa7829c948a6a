"""Starts exchanges by forking a process that has their code loaded, which saves nearly all of a start's time.

It is for test suites, which start many. The processes, their supervisord and their files are the usual ones.
"""

from strikebook.cluster.forking.client import Forked, fork_server, fork_supervisord

__all__ = ["Forked", "fork_server", "fork_supervisord"]
