"""What solving does to the rest of the process: its threads, its licences and Ctrl-C."""

import signal
import socket
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import gurobipy
import highspy
import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from tanteo import SolverSettings, commit, price
from tanteo.solvers import clarabel, gurobi, highs
from tanteo.solvers.backends import Backend
from tanteo.solvers.program import Program, Request, Status
from tanteo.solvers.solver import Solver
from tanteo.solvers.workers import Stop
from tests.support.cases import TWO_FIRMS, TWO_UNITS, make_case, write_case
from tests.support.commands import run


def solver_threads():
    return {thread for thread in threading.enumerate() if thread.name.startswith("tanteo")}


def highs_as_others_use_it():
    theirs = highspy.Highs()
    theirs.silent()
    theirs.setOptionValue("threads", 2)
    theirs.minimize(theirs.addVariable(lb=3))
    return theirs.getModelStatus()


@pytest.mark.parametrize("others_come_first", [True, False])
def test_highs_is_shared_with_code_that_gives_it_other_threads(others_come_first):
    def notebook():
        before = [highs_as_others_use_it()] if others_come_first else []
        hull = price(make_case(**TWO_UNITS), "convex-hull", solver=SolverSettings("open"))
        return hull, {*before, highs_as_others_use_it()}

    with ThreadPoolExecutor(1) as fresh:  # a thread in which no other test has run HiGHS
        hull, statuses = fresh.submit(notebook).result()
    assert (hull.price.item(), hull.attrs["solvers"]) == (approx(25), "highs")
    assert statuses == {highspy.HighsModelStatus.kOptimal}


def endless():
    """Cornuéjols and Dawande's market split, which branching cannot finish at this size."""
    sizes = np.random.default_rng(0).integers(0, 100, (8, 70)) * 1.0
    half = sizes.sum(axis=1) // 2
    program = Program.linear(np.ones(70), (np.zeros(70), np.ones(70)), sizes, (half, half))
    return replace(program, is_integer=np.ones(70, bool))


@pytest.fixture(autouse=True)
def hears_ctrl_c():
    """A shell's background job ignores it, and so would the processes that it starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_every_solve(monkeypatch, solver, threads):
    solve, before = Backend.solve, solver_threads()
    main = threading.main_thread().ident
    all_at_work = threading.Barrier(threads, lambda: signal.pthread_kill(main, signal.SIGINT))

    def interrupted(*arguments):
        all_at_work.wait()
        return solve(*arguments)

    monkeypatch.setattr(Backend, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt), Solver(replace(solver, threads=threads)) as threaded:
        threaded.in_parallel(lambda program: threaded.integer(program, Request()), [endless()] * 3)
    for thread in solver_threads() - before:
        thread.join(60)
    assert solver_threads() <= before


@pytest.mark.parametrize("solve", [highs.solve, clarabel.solve])
def test_a_large_convex_solve_heeds_a_stop(solve):
    rng, stop = np.random.default_rng(0), Stop()
    matrix = sparse.csr_array(rng.random((60, 2000)))
    limits = np.full(60, -np.inf), np.full(60, 10.0)
    program = Program.linear(-rng.random(2000), (np.zeros(2000), np.ones(2000)), matrix, limits)
    stop.set()
    assert solve(program, Request(stop=stop)).status is Status.FAILED


def test_an_interrupted_command_says_so_and_fails(tmp_path):
    script = """
import signal, threading
from tanteo.cli import main
from tanteo.solvers.backends import Backend

def deaf(*_):
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    threading.Event().wait()

Backend.solve = deaf
main()
"""
    arguments = "price", write_case(tmp_path, **TWO_UNITS), "--solver", "gurobi", "--json"
    done = run(sys.executable, "-c", script, *arguments, succeeds=False, timeout=120)
    assert (done.returncode, done.stdout, done.stderr.strip()) == (130, "", "error: Interrupted.")


def test_blocks_in_parallel_share_the_threads(monkeypatch):
    optimize, given = gurobipy.Model.optimizeAsync, set()

    class Watched(gurobipy.Model):
        def optimizeAsync(self):
            given.add(self.Params.Threads)
            optimize(self)

    monkeypatch.setattr(gurobipy, "Model", Watched)
    for tables, each in ((TWO_FIRMS, 2), (TWO_UNITS, 4)):  # two periods, and one
        given.clear()
        commit(make_case(**tables), solver=SolverSettings("gurobi", threads=4))
        assert given == {each}


@pytest.mark.parametrize("threads", [1, 2])
def test_no_environment_outlives_its_result(monkeypatch, threads):
    made = []

    class Watched(gurobipy.Env):
        def start(self):
            made.append(self)
            return super().start()

    monkeypatch.setattr(gurobipy, "Env", Watched)
    commit(make_case(**TWO_FIRMS), solver=SolverSettings("gurobi", threads=threads))
    assert 1 <= len(made) <= threads
    for environment in made:
        with pytest.raises(gurobipy.GurobiError):
            gurobipy.Model(env=environment)


@pytest.mark.parametrize("name", ["gurobi", "auto"])
def test_a_licence_server_that_is_down_is_named_in_gurobis_words(monkeypatch, tmp_path, name):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        licence = tmp_path / "gurobi.lic"
        licence.write_text(f"TOKENSERVER=127.0.0.1\nPORT={closed.getsockname()[1]}\n")
        monkeypatch.setenv("GRB_LICENSE_FILE", str(licence))
        gurobi.has_full_licence.cache_clear()
        found = commit(make_case(**TWO_UNITS), solver=SolverSettings(name))
    assert (found.cost, found.attrs["solvers"]) == (approx(11_150), "highs")
    (warning,) = found.attrs["warnings"].splitlines()
    assert "Gurobi could not be used" in warning and "token server '127.0.0.1'" in warning
