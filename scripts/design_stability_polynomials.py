#!/usr/bin/python3
"""Prints the table in source/time/power_series.cc.

For each order and number of stages it finds, by bisection over linear
programs, the largest r for which a polynomial R of that order has |R| <= 1 on
the left half of the disc |z| <= r, cut off at |Im z| <= HEIGHT r.
"""

import math
from typing import Optional

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog  # type: ignore

HEIGHT = 0.66
STAGES = {3: 5, 4: 6, 5: 10, 6: 12, 7: 12, 8: 12}


def outline(radius: float) -> NDArray[np.complex128]:
    """The upper half of the region's boundary, away from the origin."""
    arc = np.exp(1j * np.linspace(np.pi - math.asin(HEIGHT), np.pi, 300))
    top = np.linspace(1j * HEIGHT, arc[0], 300)
    axis = 1j * np.linspace(0.25, HEIGHT * radius, 300)
    return np.concatenate([axis, radius * top, radius * arc])


def design(order: int, stages: int, radius: float) -> Optional[list[float]]:
    """The factors of z^j / j! above the order, or None if there are none."""
    z = outline(radius)
    powers = np.array([z**j / math.factorial(j) for j in range(stages + 1)]).T
    fixed, free = powers[:, : order + 1].sum(axis=1), powers[:, order + 1:]
    # Near the origin |R| cannot be far below one.
    room = np.minimum(1, abs(z / 4) ** (order + 2))

    # |R| <= 1 means Re(phase R) <= 1 for all phases. Start with a few, and add
    # those that each solution violates.
    where = np.repeat(np.arange(len(z)), 6)
    phase = np.exp(-1j * (z.imag[:, None] + np.arange(6) * np.pi / 3)).ravel()
    for _ in range(60):
        rows = (free[where] * phase[:, None]).real / room[where, None]
        bounds = (1 - (fixed[where] * phase).real) / room[where]
        result = linprog(
            np.r_[np.zeros(stages - order), 1],
            np.c_[rows, -np.ones(len(bounds))],
            bounds,
            bounds=(None, None),
        )
        if result.x is None or result.x[-1] > 0:
            return None
        values = fixed + free @ result.x[:-1]
        violated = np.flatnonzero(abs(values) > 1 + 1e-15)
        if len(violated) == 0:
            return [float(factor) for factor in result.x[:-1]]
        where = np.r_[where, violated]
        phase = np.r_[phase, np.exp(-1j * np.angle(values[violated]))]
    return None


def main() -> None:
    for order, stages in STAGES.items():
        low, high = 0.5 * stages, 1.0 * stages
        while high - low > 0.02:
            middle = (low + high) / 2
            if design(order, stages, middle):
                low = middle
            else:
                high = middle
        # A little less than the optimum leaves room between the samples.
        radius = math.floor(20 * 0.995 * low) / 20
        factors = design(order, stages, radius)
        if factors is None:
            raise RuntimeError(f"No polynomial of order {order} was found.")
        print(f"{{{radius}, {{{', '.join(map(repr, factors))}}}}},")


if __name__ == "__main__":
    main()
