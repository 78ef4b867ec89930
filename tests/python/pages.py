#!/usr/bin/python3
"""The manual's Python, its notebook, and the figures that they draw."""

import contextlib
import io
import re
import sys
import unittest
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image, ImageSequence

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from hosted_runs import (BLOB, COOKBOOKS, CURRENTS, SLICK,  # noqa: E402
                         HostedRuns, output)


class Pages(HostedRuns):
    def test_the_code_of_the_pages_runs(self):
        Path("parameter_files").symlink_to(COOKBOOKS.parent)
        for page in "README.md", "doc/python.md":
            text, names = (output.ROOT / page).read_text("utf-8"), {}
            blocks = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
            self.assertTrue(blocks)
            for block in blocks:
                with contextlib.redirect_stdout(io.StringIO()):
                    exec(block, names)

    def test_the_notebook_draws_what_strands(self):
        Path(CURRENTS.name).symlink_to(CURRENTS)
        notebook = nbformat.read(COOKBOOKS / "stranding.ipynb", 4)
        nbformat.validate(notebook)
        NotebookClient(notebook, timeout=400).execute()
        shown = [entry for cell in notebook.cells
                 for entry in cell.get("outputs", [])]
        self.assertEqual([entry for entry in shown
                          if entry.get("name") == "stderr"], [])
        self.assertEqual(sum("image/png" in entry.get("data", {})
                             for entry in shown), 3)

    def test_the_budget_stacks_up_to_what_was_put_in(self):
        result = self.go({**BLOB, "Mesh/Periodic directions": None,
                          "Problem/Source": 1})
        axes, = result.plot(budget=True).axes
        time, put_in = axes.lines[0].get_data()
        self.assert_near(put_in, 8 + 4 * time, 1e-9)
        tops = [area.get_paths()[0].vertices for area in axes.collections]
        self.assert_near([top[top[:, 0] == 0.5, 1].max() for top in tops],
                         [result.diagnostics.mass.iloc[-1], 10], 1e-9)

    def test_the_frames_share_their_colours(self):
        result = self.go({"Problem/Source": 1, "Mesh/Cells": 1,
                          "Output/Field interval": 0.5})
        result.animate("a.gif", colors="gray")
        with Image.open("a.gif") as film:
            greys = [frame.convert("L").getpixel(
                (film.width // 3, film.height // 2))
                for frame in ImageSequence.Iterator(film)]
        self.assert_near(greys, [0, 128, 255], 4)

    def test_a_film_of_the_deposits_begins_with_the_first(self):
        result = self.go({**SLICK, "Problem/Initial condition": 1,
                          "Problem/Deposition/coast": 0.01,
                          "Output/Field format": "netcdf",
                          "Output/Field interval": 43200}, velocity=CURRENTS)
        with Image.open(io.BytesIO(result.animate(deposited=True).gif)) as gif:
            self.assertEqual(gif.n_frames, 2)


if __name__ == "__main__":
    unittest.main()
