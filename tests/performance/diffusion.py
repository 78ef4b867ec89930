"""What diffusion costs, where it is weak and where it is stiff."""

from dataclasses import replace

from jobs import HILLS, LEVEQUE, PLUME, Job
from measure import fastest, judge, show


def diffusing(job: Job, kappa: float) -> Job:
    return replace(job, truth=None,
                   settings={**job.settings, "Problem/Diffusivity": kappa})


def diffusion(repeats: int) -> None:
    """Real jobs with a diffusivity, beside the same without."""
    wave = Job("wave_2d", "benchmarks/wave_2d", {"Time/Step size": "auto"})
    flux, scalar = (Job(name, f"benchmarks/{name}", {"Time/End time": 3})
                    for name in ("flux_3d", "scalar_3d"))
    for job, kappa in ((PLUME, 1e4), (LEVEQUE, 1e-5), (HILLS, 1e-5),
                       (wave, 1e-5), (flux, 1e-4), (scalar, 1e-4)):
        plain, weak = fastest(repeats, diffusing(job, 0).run,
                              diffusing(job, kappa).run)
        show(job.name, plain)
        show(f"with {kappa:g}", weak)
        judge(f"{job.name}: cost that weak diffusion adds",
              weak.seconds / plain.seconds - 1, 1.5, True)

    # Here a half step times the spectral radius of the diffusion is just
    # below 1, where a plain explicit step would end.
    for job, kappa in ((LEVEQUE, 4.4e-4), (flux, 7.8e-3), (scalar, 1.7e-2)):
        limit, stiff = fastest(repeats, diffusing(job, kappa).run,
                               diffusing(job, 100 * kappa).run)
        show(f"{job.name}, {kappa:g}", limit)
        show("100 times that", stiff)
        judge(f"{job.name}: cost of 100 times the diffusivity",
              stiff.seconds / limit.seconds, 15, True)
