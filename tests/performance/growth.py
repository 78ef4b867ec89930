"""What diagnostics cost, and ten times the stations, sources or snapshots."""

from functools import partial
from random import Random
from typing import Callable

from measure import (OUTPUT, ROOT, Run, Settings, fastest, few_steps, grid,
                     judge, output, run_file, with_keys)


def diagnostics(_: int) -> None:
    """The diagnostics of each cookbook, over its steps."""
    for path in sorted((ROOT / "parameter_files" / "cookbooks").glob("*.prm")):
        run = run_file(path, {"Output/Field interval": 0,
                              "Time/Wall time limit": 10})
        # A solve takes the place of the steps.
        work = run.stepping + output.read_summary(OUTPUT).get(
            "solving_seconds", 0)
        judge(f"{path.stem}, {work:.2f} s", run.diagnostics / work, 0.2, True)


def in_square(cells: int, keys: Settings) -> Run:
    return with_keys({
        **grid((cells, cells), 3), **few_steps(4, 1e-4),
        "Mesh/Lower corner": "0, 0", "Mesh/Upper corner": "1, 1",
        "Problem/Velocity": "1; 0.5", "Problem/Initial condition": "x*y",
        "Output/Field interval": 0, **keys})


def places(n: int) -> list[tuple[float, float]]:
    random = Random(1)
    return [(round(random.random(), 4), round(random.random(), 4))
            for _ in range(n)]


def with_stations(n: int) -> Run:
    return in_square(128, {"Output/Stations": "; ".join(
        f"s{k}: {x}, {y}" for k, (x, y) in enumerate(places(n)))})


def with_sources(n: int) -> Run:
    return in_square(64, {"Problem/Source": " + ".join(
        f"exp(-((x - {x})^2 + (y - {y})^2)/1e-6)" for x, y in places(n))})


def with_snapshots(n: int) -> Run:
    return in_square(2, {**few_steps(n, 2**-10),
                         "Output/Field interval": 2**-10})


def with_species(n: int) -> Run:
    """Each species reacts with the first, and turns into the next."""
    def rate(k: int) -> str:
        return f"{10**(k % 4)}*c0*c{k}"

    sources = ["1 - " + " - ".join(f"c0*c{k}/{n}" for k in range(1, n))] + [
        f"{rate(k - 1 or n - 1)} - {rate(k)}" for k in range(1, n)]
    keys: dict[str, object] = {
        "Tracers/Names": ", ".join(f"c{k}" for k in range(n))}
    for k, source in enumerate(sources):
        keys[f"Tracers/c{k}/Initial condition"] = f"2 + sin({k} + 3*x*y)"
        keys[f"Tracers/c{k}/Source"] = source
    return in_square(8, {**few_steps(3, 2e-3), **keys,
                         "Problem/Initial condition": 1})


def tenfold(repeats: int) -> None:
    """Ten times the stations, point sources, snapshots or reacting species."""
    cases: dict[str, tuple[Callable[[int], Run], int]] = {
        "stations": (with_stations, 100), "sources": (with_sources, 30),
        "snapshots": (with_snapshots, 500), "species": (with_species, 10)}
    for name, (job, n) in cases.items():
        few, many = (run.seconds + run.diagnostics + run.fields for run in
                     fastest(repeats, partial(job, n), partial(job, 10 * n)))
        judge(f"{10 * n} {name}, {many:.2f} s, over {n}", many / few, 12, True)
    none, many_stations = fastest(repeats + 1, partial(with_stations, 0),
                                  partial(with_stations, 1000))
    judge("share that 1000 stations add to the set-up",
          many_stations.setup / none.setup - 1, 0.5, True)
