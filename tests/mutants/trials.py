"""Runs the tests against mutants, each in a forked process. Mutated code exists only in memory.

One run of the unchanged engine, with a probe before each mutant's statement, finds which tests reach it. Only those are
run against it, cheapest first, until one fails. Most mutants are patched into a process that has already collected the
tests. One whose statement runs on import needs an import of its own.
"""

import ast
import builtins
import gc
import multiprocessing
import os
import resource
import signal
import sys
import time
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial
from importlib.machinery import SourceFileLoader
from multiprocessing.connection import wait
from types import CodeType, FunctionType

import pytest

from tests.mutants.changes import rewrite

MEMORY_BYTES = 2 << 30
# A test hangs once it has used this much processor time, which a busy machine does not stretch.
HANG_FACTOR, HANG_MARGIN_S = 5, 1
IMPORT_LIMIT_S = 60
HUNG = "a hang"


class TrialError(Exception):
    """No score can be given."""


@dataclass
class Survey:
    seconds: dict = field(default_factory=dict)  # by test
    reached: dict = field(default_factory=dict)  # by test: the probes that it passed
    on_import: set = field(default_factory=set)

    def tests_for(self, mutant):
        probe = _probe(mutant)
        tests = [test for test in self.seconds if probe in self.on_import or probe in self.reached[test]]
        return {test: self.seconds[test] for test in sorted(tests, key=self.seconds.get)}


def judge(mutants, pytest_arguments, jobs, report):
    """Calls `report(mutant, killer)` for each. The killer is a test's name, or None for a survivor."""
    ((_, survey),) = _forked({None: partial(_survey, mutants, pytest_arguments)}, 1)
    # A method that loses its `super()` loses its closure too, and then its code cannot be swapped in place.
    cold = [each for each in mutants if _probe(each) in survey.on_import or "super()" in each.change]
    warm = [mutant for mutant in mutants if mutant not in cold]

    def run_all(chosen, trial):
        for mutant, killer in _forked(
            {each: partial(trial, each, survey.tests_for(each)) for each in chosen}, jobs
        ):
            report(mutant, killer)

    def run_warm(tests):
        gc.unfreeze()  # collecting the tests has frozen all that they import
        functions = [each for each in gc.get_objects() if isinstance(each, FunctionType)]
        gc.freeze()
        run_all(warm, partial(_patch_and_test, tests, functions))

    run_all(cold, partial(_import_and_test, pytest_arguments))
    _with_tests(pytest_arguments, run_warm)


def _probe(mutant):
    return f"{mutant.path}:{mutant.statement}"


def _survey(mutants, pytest_arguments):
    def probed(probe, statement):
        return [ast.parse(f"_reached_probes.add({probe!r})").body[0], statement]

    def measure(tests):
        survey = Survey(on_import=set(reached))
        for name, test in tests.items():
            reached.clear()
            started = time.process_time()
            if not _passes(test):
                raise TrialError(f"{name} fails with no mutant")
            survey.seconds[name], survey.reached[name] = time.process_time() - started, set(reached)
        return survey

    reached = builtins._reached_probes = set()
    edits = defaultdict(dict)
    for mutant in mutants:
        edits[mutant.path, mutant.source][mutant.statement] = partial(probed, _probe(mutant))
    waiting = _import_from({path: rewrite(ast.parse(source), each) for (path, source), each in edits.items()})
    survey = _with_tests(pytest_arguments, measure)
    if waiting:
        raise TrialError(
            f"the tests never import {min(waiting)}: is another copy installed, or a compiled one?"
        )
    return survey


def _import_and_test(pytest_arguments, mutant, seconds):
    _import_from({mutant.path: mutant.tree()})
    signal.setitimer(signal.ITIMER_PROF, IMPORT_LIMIT_S)
    try:
        return _with_tests(pytest_arguments, partial(_first_failure, seconds=seconds))
    except TrialError:
        return "the import"


def _patch_and_test(tests, functions, mutant, seconds):
    filename = str(mutant.path)
    mutated = {
        (code.co_qualname, code.co_firstlineno): code for code in _within(_compile(mutant.tree(), filename))
    }
    holders = [
        function
        for function in functions
        if function.__code__.co_filename == filename
        and f"{mutant.scope}.".startswith(f"{function.__code__.co_qualname}.")
    ]
    if not holders:
        raise TrialError(f"{mutant.scope} is not among the functions loaded from {filename}")
    for function in holders:
        function.__code__ = mutated[function.__code__.co_qualname, function.__code__.co_firstlineno]
    return _first_failure(tests, seconds)


def _compile(tree, filename):
    return compile(tree, filename, "exec", dont_inherit=True)


def _within(code):
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield each
            yield from _within(each)


def _import_from(trees):
    """Makes this process import these trees for their paths, past the bytecode cache. Returns those yet to load."""
    waiting = {str(path): tree for path, tree in trees.items()}
    from_disk = SourceFileLoader.get_code

    def get_code(loader, name):
        return (
            _compile(waiting.pop(loader.path), loader.path)
            if loader.path in waiting
            else from_disk(loader, name)
        )

    SourceFileLoader.get_code = get_code
    return waiting


def _first_failure(tests, seconds):
    for name, usual in seconds.items():
        signal.setitimer(signal.ITIMER_PROF, usual * HANG_FACTOR + HANG_MARGIN_S)
        if not _passes(tests[name]):
            return name
    return None


def _passes(test):
    test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
    return not test.session.testsfailed


def _with_tests(pytest_arguments, work):
    """Has pytest collect the tests, and returns `work(tests by name)`."""
    outcome = []

    class Plugin:
        def pytest_runtestloop(self, session):
            if session.items and not session.testsfailed:
                outcome.append(_attempt(partial(work, {item.nodeid: item for item in session.items})))
            return True

    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    quiet = ["-p", "no:terminal", "-p", "no:cacheprovider", "--capture=no", "--assert=plain"]
    pytest.main([*quiet, *pytest_arguments], [Plugin()])
    if not outcome:
        raise TrialError("pytest could not collect the tests")
    return _unwrap(outcome[0])


def _forked(work, jobs):
    """Yields each key with what its function returned in a process of its own, `jobs` at a time."""
    context = multiprocessing.get_context("fork")
    waiting, running = list(work), {}
    while waiting or running:
        while waiting and len(running) < jobs:
            key = waiting.pop(0)
            reader, writer = context.Pipe(duplex=False)
            process = context.Process(target=_child, args=(work[key], writer), daemon=True)
            process.start()
            writer.close()
            running[reader] = key, process
        for reader in wait(running):
            key, process = running.pop(reader)
            yield key, _answer(reader, process)


def _child(function, writer):
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    sys.unraisablehook = lambda _: None  # a mutant's finalisers may raise
    writer.send(_attempt(function))


def _answer(reader, process):
    with reader:
        try:
            return _unwrap(reader.recv())
        except EOFError:
            process.join()
            if process.exitcode == -signal.SIGPROF:
                return HUNG
            raise TrialError(f"a trial ended with status {process.exitcode} and no verdict") from None
        finally:
            process.join()


def _attempt(function):
    try:
        return function()
    except Exception as error:
        return error


def _unwrap(outcome):
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
