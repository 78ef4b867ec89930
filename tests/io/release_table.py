#!/usr/bin/python3
"""Tables of releases, as spreadsheets save them."""

import sys
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
from oceans import Ocean  # noqa: E402
from runs import releases, tracers  # noqa: E402


class Tables(Ocean):
    DEFAULTS = {**Ocean.DEFAULTS, "Time/End time": 7200, **tracers(oil={})}
    FILE = {"Releases/File": "a.csv"}

    def setUp(self):
        super().setUp()
        self.write_ocean((6, 4, 2), (6e3, 4e3), 0.1, times=[0, 86400])

    def save(self, text):
        (self.folder / "a.csv").write_bytes(text.encode())

    def test_spellings_give_the_run_of_the_keys(self):
        expected = self.solve(releases(
            a=dict(Position="1200.5, 800, -5", Amount=1.25, Tracer="oil",
                   From=1800, To=3600),
            b=dict(Position="3000, 2000.25, -60", Rate=0.5, Radius=900)))
        for text in (
                "name,x,y,height,amount,rate,from,to,radius,tracer\n"
                '"=a, ""5""\nb",1200.5,800,-5,1.25,,2020-01-01T00:30Z,3600,,'
                "oil\nb,3000,2000.25,-60,,0.5,,,900,\n",
                "\ufeffOutfalls, 2020;;\r\n\r\n"
                "X;Y;Depth;AMOUNT;Rate;From;To;Radius;Tracer;Owner;\r\n"
                "1200,5; 800;5;1,250;;01.01.2020 00:30;2020/1/1 1:00;;Oil;;"
                "\r\n;;;;;;;;;;\r\n\r\n3000;2000,25;60;;0,5;;;900;;Ås;"):
            self.save(text)
            self.assert_same(self.solve(self.FILE), expected, 0)

    def test_what_is_ambiguous_names_its_line_and_cause(self):
        for header, row, cause in (
                ("amount", '"1,250"', "thousands"),
                ("amount", "1,5", "5 cells"),
                ("amount,from", "1,01/02/2020", "day and month"),
                ("amount,from", "1,43831.02", "number for a day"),
                ("amount,name", '1,5" pipe\n1,1,-1,1,6" pipe', "quotation")):
            self.save(f"x,y,z,{header}\n1,1,-1,{row}\n")
            self.refusal(self.FILE, "a.csv:2", cause)
        self.save("x,y,z,amount,raduis\n1,1,-1,1,500\n")
        self.refusal(self.FILE, "a.csv:1", '"raduis"', ranks=2)

    def test_thousands(self):
        rows = np.random.default_rng(1).uniform(
            [0, 0, -100, 0, 0], [6e3, 4e3, 0, 9, 800], (5000, 5))
        np.savetxt(self.folder / "a.csv", rows, delimiter=",", comments="",
                   header="x,y,height,amount,radius")
        table = self.solve(self.FILE)
        self.assert_near(table["mass_produced"][-1] / rows[:, 3].sum(), 1,
                         1e-14)
        self.assert_budget_closes(table)


if __name__ == "__main__":
    unittest.main()
