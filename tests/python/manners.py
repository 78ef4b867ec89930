#!/usr/bin/python3
"""What a run does to the interpreter around it."""

import contextlib
import io
import os
import signal
import sys
import threading
import time
import unittest
from pathlib import Path

import xarray as xr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from hosted_runs import BLOB, PLUME, SHELF, HostedRuns, ma  # noqa: E402

LONG = {**BLOB, "Time/End time": 1e5, "Output/Diagnostics interval": 100}


def resident_bytes():
    pages = Path("/proc/self/statm").read_text().split()[1]
    return int(pages) * os.sysconf("SC_PAGE_SIZE")


def wait_for_steps(directory):
    table = Path(directory, "diagnostics.csv")
    for _ in range(6000):
        if table.exists() and table.read_text().count("\n") > 2:
            return
        time.sleep(0.01)


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Manners(HostedRuns):
    def test_ctrl_c_leaves_a_checkpoint(self):
        def press():
            wait_for_steps("output")
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=press).start()
        with self.assertRaises(KeyboardInterrupt):
            self.go(LONG)
        stopped = ma.open("output").summary
        self.assertEqual(stopped["reason"], "an interrupt")
        resumed = self.go({**LONG, "Time/End time": stopped["time"] + 1},
                          resume=True)
        self.assertEqual(resumed.summary["first_step"], stopped["steps"])
        with self.assertRaises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)

    def test_sigterm_ends_the_process_after_a_checkpoint(self):
        process = self.script(f"ma.run({LONG}, quiet=True)")
        wait_for_steps("output")
        process.terminate()
        self.assertEqual(process.wait(60), -signal.SIGTERM)
        self.assertEqual(ma.open("output").summary["reason"], "SIGTERM")

    def test_a_bar_until_the_wall_time_limit(self):
        with contextlib.redirect_stdout(Terminal()) as text, \
                self.assertRaisesRegex(ma.Stopped, "wall time.*resume=True"):
            ma.run({**LONG, "Time/Wall time limit": 2})
        self.assertRegex(text.getvalue(), r"(?s)^Mesh: .*\r +\d+%\|.*t = ")

    def test_a_dataset_resumes(self):
        shelf = self.dataset(SHELF)
        keys = {**PLUME, "Output/Field interval": 3600}
        with ma.Simulation(keys, velocity=shelf, quiet=True) as simulation:
            simulation.advance(3600)
        self.assert_same_run(self.go(keys, velocity=shelf, resume=True),
                             self.go(keys, velocity=SHELF))

    def test_many_runs_keep_nothing(self):
        source = xr.DataArray([[1., 2], [3, 4]], [("y", [-2, 2]),
                                                  ("x", [-2, 2])])

        def run_some(n):
            for _ in range(n):
                self.go(BLOB, source=source).fields.density.values
            return resident_bytes(), len(os.listdir("/proc/self/fd"))

        memory, files = run_some(5)
        later_memory, later_files = run_some(30)
        self.assertLess(later_memory - memory, 30 * 3e5)
        self.assertLess(later_files - files, 15)

    def test_on_ranks(self):
        expected = self.go({**PLUME, "Output/Field interval": 3600},
                           velocity=SHELF)
        process = self.script("""
import xarray as xr
from mpi4py import MPI
world, shelf = MPI.COMM_WORLD, xr.open_dataset(SHELF)
keys = {**PLUME, "Output/Field interval": 3600}
ma.run(keys, velocity=shelf, directory="both")
own = ma.run({**BLOB, "Problem/Initial condition": world.rank}, quiet=True,
             directory=f"rank-{world.rank}", comm=world.Split(world.rank))
assert abs(own.diagnostics.mass[0] - 4 * world.rank) < 1e-12
with ma.Simulation(keys, velocity=shelf, quiet=True) as simulation:
    simulation.advance(3600)
    good = simulation.fields.copy(deep=True)
    if world.rank == 1:
        simulation.fields["density"] = float("nan")
    try:
        simulation.advance()
    except ma.InputError:
        simulation.fields = 2 * good
    simulation.advance()
""", ranks=2)
        text, errors = process.communicate(timeout=200)
        self.assertEqual((process.returncode, errors), (0, ""))
        self.assertEqual(text.count("on 2 ranks"), 1)
        self.assert_same_run(ma.open("both"), expected)
        self.assert_near(ma.open("output").diagnostics.mass.iloc[-1]
                         / expected.diagnostics.mass.iloc[-1], 2, 1e-12)

    def test_an_error_of_one_rank_ends_all(self):
        process = self.script("""
import os
ma.run(BLOB, quiet=True)
assert os.environ["OMPI_COMM_WORLD_RANK"] == "0"
ma.run(BLOB, quiet=True)
""", ranks=2)
        self.assertIn("AssertionError", process.communicate(timeout=200)[1])
        self.assertNotEqual(process.returncode, 0)


if __name__ == "__main__":
    unittest.main()
