"""What more fields cost, and the local limiter."""

from dataclasses import replace

from jobs import LEVEQUE, PLUME, Job
from measure import BUILD, fastest, judge, show


def plumes(fields: int) -> Job:
    """The plume job with further releases round the globe."""
    names = [f"c{i}" for i in range(1, fields)]
    return replace(PLUME, truth=None, settings={
        "Tracers/Names": ", ".join(names), **{
            f"Tracers/{name}/Initial condition":
            "cos(pi/2 * min(1, distance("
            f"{115 + 360 * i / fields}, {20 + 7 * i % 30}) / 6.371e6 / r))^2"
            for i, name in enumerate(names, 1)}})


def fields(repeats: int) -> None:
    """The plume job with 1, 32 and 320 fields."""
    one, some = fastest(repeats, plumes(1).run, plumes(32).run)
    many = plumes(320).run()
    for name, run in (("1 field", one), ("32", some), ("320", many)):
        show(name, run)
    judge("time of 32 fields over that of 1", some.seconds / one.seconds, 24,
          True)
    judge("time of 320 over that of 32", many.seconds / some.seconds, 12, True)
    judge("memory of 320 over that of 32", many.memory / some.memory, 12, True)


def local_limiter(repeats: int) -> None:
    """LeVeque's rotation with each limiter."""
    bounds, local = fastest(repeats, LEVEQUE.run, replace(
        LEVEQUE, settings={"Discretization/Limiter": "local"}).run)
    show("bounds", bounds)
    show("local", local)
    judge("time of local over that of bounds", local.seconds / bounds.seconds,
          1.5, True)


def term(repeats: int) -> None:
    """The plume job with three tracers, with and without a plugin's decay."""
    plain = plumes(4)
    steps = {"Time/Step size": 600}
    decay = {"Additional shared libraries":
             BUILD / "tests" / "plugins" / "libsample_plugins.so",
             "Problem/Terms": "decay", "Problem/decay/Rate": 1e-7}
    without, decaying = fastest(repeats + 1, *(
        replace(plain, settings={**plain.settings, **steps, **keys,
                                 "Time/Integrator": "explicit"}).run
        for keys in ({}, decay)))
    show("without", without)
    show("with the term", decaying)
    judge("speed with the term over that without",
          without.seconds / decaying.seconds, 0.7, False)
