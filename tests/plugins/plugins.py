#!/usr/bin/python3
"""plugins.py LIBRARY OWN_PROGRAM: runs with the sample plugins."""

import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
import mimetic_output as output  # noqa: E402

LIBRARY, OWN_PROGRAM = map(Path, sys.argv[1:3])
FILE = """
set Additional shared libraries = lib/samples.so
subsection Mesh
  set Cells = 4, 4
  set Periodic directions = x, y
end
subsection Discretization
  set Polynomial degree = 7
  set Interior product = upwind
end
subsection Problem
  set Velocity = 1; 0.5
  set Initial condition = 2 + sin(pi*x)*cos(pi*y)
end
subsection Time
  set Step size = 0.01
  set End time = 0.2
end
"""
LIBRARIES = "Additional shared libraries"
DRIFT = {"Problem/Velocity": "", "Problem/Velocity model": "drift"}
BY_MASS = {"Problem/Velocity": "", "Problem/Velocity model": "drift by mass"}
WAVE = {"Problem/Initial condition": "", "Problem/Initial model": "wave"}
DECAY = {"Problem/Terms": "decay"}
BLEND = {"Discretization/Interior product": "blend"}
SPEED = {"Output/Diagnostics": "speed"}


class Plugins(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.file = self.folder / "run.prm"
        self.file.write_text(FILE)
        self.library = self.folder / "lib" / "samples.so"
        self.library.parent.mkdir()
        shutil.copy(LIBRARY, self.library)

    def attempt(self, settings, ranks=1, options=("--overwrite",),
                program=output.PROGRAM):
        return subprocess.run(
            output.command(self.file, self.folder / "out", settings, ranks,
                           options, program),
            capture_output=True, text=True, timeout=120)

    def table(self, settings, *more, **options):
        result = self.attempt(settings, *more, **options)
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        return output.read_diagnostics(self.folder / "out")

    def refusal(self, status, parts, settings, *more, **options):
        result = self.attempt(settings, *more, **options)
        self.assertEqual(result.returncode, status, result.stderr)
        self.assertEqual(result.stderr.count("Error:"), 1, result.stderr)
        for part in parts:
            self.assertIn(part, " ".join(result.stderr.split()))

    def assert_close(self, found, expected, tolerance):
        self.assertLess(np.abs(found - expected).max(), tolerance)

    def test_a_reaction_and_a_diagnostic_of_tracers(self):
        keys = {"Problem/Reactions": "conversion", "Tracers/Names":
                "child, parent", "Tracers/parent/Initial condition": "x^8",
                "Output/Diagnostics": "family"}
        table = self.table({**keys, "Mesh/Adaptive refinements": 1}, 2)
        self.assert_close(table["parent.mass"],
                          4 / 9 * np.exp(-3 * table["time"]), 1e-8)
        self.assert_close(table["family"], 4 / 9, 1e-14)
        self.refusal(2, ["conversion", "child"],
                     {**keys, "Tracers/Names": "parent"}, 2)
        self.refusal(1, ["conversion", "Asked to fail"],
                     {**keys, "Problem/conversion/Fail in": "points"}, 2)

    def test_velocity_and_state_match_their_formulas_on_adapted_meshes(self):
        mesh = {"Mesh/Adaptive refinements": 1, "Adaptivity/Interval": 4,
                "Adaptivity/Tolerance": 0.02, "Adaptivity/Buffer cells": 0,
                "Discretization/Polynomial degree": 2, "Mesh/Cells": "5, 5",
                "Time/Integrator": "explicit"}
        given = self.table(mesh)
        found = self.table({**mesh, **DRIFT, **WAVE, **SPEED}, 2)
        self.assertGreater(len(set(found["unknowns"])), 1)
        self.assert_close(found["max"], given["max"], 1e-11)
        self.assert_close(found["speed"], np.hypot(1, 0.5), 1e-13)
        self.assertEqual(list(found), [*given, "speed"])

    def test_feedback_follows_its_solution_across_a_restart(self):
        keys = {**BY_MASS, **DECAY, **SPEED, "Problem/decay/Rate": 2,
                "Output/Checkpoint interval": 5, "Problem/Exact solution":
                "exp(-2*t) * (2 + sin(pi*(x - (1 - exp(-2*t))/2))*cos(pi*y))"}
        self.table({**keys, "Time/End time": 0.1}, 2)
        resume = (3, ["--resume"])
        self.refusal(2, ["Problem/decay/Rate", "cannot be resumed"],
                     {**keys, "Problem/decay/Rate": 3}, *resume)
        self.refusal(2, ["Output/Diagnostics", "cannot be resumed"],
                     {**keys, "Output/Diagnostics": ""}, *resume)
        self.refusal(2, ["checkpoint", LIBRARIES], {LIBRARIES: ""}, *resume)
        table = self.table(keys, *resume)
        self.assert_close(table["step"], np.arange(21), 0.5)
        self.assert_close(table["speed"], np.exp(-2 * table["time"]), 1e-9)
        self.assert_close(table["mass"] - table["mass_produced"], 8, 1e-13)
        self.assert_close(table["l2_error"], 0, 1e-7)

    def test_a_term_goes_with_diffusion(self):
        keys = {**DECAY, "Problem/decay/Rate": 2, "Problem/Diffusivity": 0.1,
                "Problem/Exact solution":
                    "exp(-2*t) * (2 + exp(-0.2*pi^2*t)"
                    " * sin(pi*(x - t))*cos(pi*(y - t/2)))"}
        for integrator, step, error in (("gauss", 0.01, 1e-7),
                                        ("explicit", 0.002, 1e-5)):
            table = self.table({**keys, "Time/Integrator": integrator,
                                "Time/Step size": step})
            self.assert_close(table["l2_error"], 0, error)
            self.assert_close(table["mass"] - table["mass_produced"], 8, 1e-13)

    def test_product_lies_between_the_built_in_ones(self):
        keys = {"Discretization/Polynomial degree": 1}
        upwind = self.table(keys)["max"]
        central = self.table(
            {**keys, "Discretization/Interior product": "central"})["max"]
        self.assertGreater(np.abs(upwind - central).max(), 1e-3)
        for share, expected in ((1, upwind), (0, central)):
            self.assert_close(self.table(
                {**keys, **BLEND, "Discretization/blend/Upwind share": share},
                2)["max"], expected, 1e-11)

    def test_printed_parameters_have_the_plugins_and_run(self):
        keys = {**DECAY, "Problem/decay/Rate": 0.5}
        text = self.attempt(keys, options=["--print-parameters"]).stdout
        for part in ("subsection decay", "One over the lifetime.",
                     "Exponential decay.", "Between upwind and central."):
            self.assertIn(part, " ".join(text.replace("#", "").split()))
        self.file = self.library.with_name("printed.prm")
        self.file.write_text(text)
        self.assert_close(self.table({})["mass"][-1], 8 * np.exp(-0.1), 1e-10)

    def test_own_main_needs_no_library(self):
        self.refusal(2, ["is registered twice"], {},
                     program=OWN_PROGRAM)
        self.file.write_text(FILE.replace("lib/samples.so", ""))
        expected = 8 * np.exp(-0.2)
        table = self.table(DECAY, 2, program=OWN_PROGRAM)
        self.assert_close(table["mass"][-1], expected, 1e-10)
        text = subprocess.check_output(
            [OWN_PROGRAM, "simulation", self.file, self.folder / "own"],
            text=True)
        self.assertIn("resumed at step 10", text)
        self.assert_close(np.array(text.split("Result:")[1].split(), float),
                          [0.2, expected], 1e-10)

    def test_libraries_that_do_not_fit_are_refused(self):
        content = self.library.read_bytes()
        other = re.sub(rb"(built for mimetic-advection )\d", rb"\g<1>9",
                       content)
        for damaged, part in ((other, "Build it again"),
                              (b"no library", "registers no plugin"),
                              (b"ELF?" + content[4:], "cannot be loaded"),
                              (content[:len(content) // 2], "cut short")):
            self.library.write_bytes(damaged)
            self.refusal(2, [LIBRARIES, "samples.so", part], {}, 2)
        self.library.unlink()
        self.refusal(2, [LIBRARIES, "samples.so", "is no file"], {}, 2)

    def test_bad_choices_are_refused(self):
        for settings, parts in (
                ({"Problem/Terms": "decya"}, ["Problem/Terms", '"decay"']),
                ({"Problem/Terms": "decay, decay"}, ["twice"]),
                ({**DRIFT, LIBRARIES: ""}, ["Velocity model", "given"]),
                ({"Problem/Velocity model": "drift"},
                 ["Velocity model", "Problem/Velocity"]),
                ({"Problem/Initial model": "wave"}, ["Initial condition"]),
                ({**DECAY, "Problem/decay/Rate": -1}, ["Problem/decay/Rate"]),
                ({**DECAY, "Time/Step size": "auto"}, ["Set a step"]),
                ({**BLEND, "Solver/Type": "direct"}, ["matrix-free"]),
                ({**SPEED, "Output/speed/Column": "mass"}, ["already has"]),
                ({**SPEED, "Output/speed/Column": "a,b"}, ["another name"]),
                ({**DRIFT, "Mesh/Type": "sphere", "Mesh/Cells": 2,
                  "Mesh/Periodic directions": ""}, ['"drift"', "surface"])):
            with self.subTest(settings):
                self.refusal(2, parts, settings)

    def test_a_failure_on_one_rank_names_the_plugin_and_ends_all(self):
        for keys, name, place, status in (
                (DRIFT, "Problem/drift", "parsing", 2),
                (DRIFT, "Problem/drift", "set-up", 1),
                (DRIFT, "Problem/drift", "points", 1),
                (BY_MASS, "Problem/drift by mass", "use", 1),
                (WAVE, "Problem/wave", "use", 1),
                (DECAY, "Problem/decay", "use", 1),
                (BLEND, "Discretization/blend", "use", 1),
                (SPEED, "Output/speed", "use", 1)):
            with self.subTest(name=name, place=place):
                self.refusal(status, [f'plugin "{name.split("/")[1]}" failed: '
                                      f"Asked to fail in {place}."],
                             {**keys, f"{name}/Fail in": place}, 2)

    def test_results_of_the_wrong_size_are_refused(self):
        for keys, name in ((WAVE, "Problem/wave"), (DECAY, "Problem/decay"),
                           (SPEED, "Output/speed")):
            self.refusal(2, [f'plugin "{name.split("/")[1]}"'],
                         {**keys, f"{name}/Fail in": "size"}, 2)


if __name__ == "__main__":
    unittest.main(argv=[sys.argv[0], *sys.argv[3:]])
