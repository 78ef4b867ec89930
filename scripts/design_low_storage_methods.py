#!/usr/bin/python3
"""Prints the table in source/time/low_storage.cc.

It finds Runge-Kutta methods in Williamson's form, T <- A T + h f(y) and
y <- y + B T, that have the stability polynomials of orders 3 and 4 in
source/time/power_series.cc, and keep their order for any equation. Among those
whose stages lie within the step, it takes the one with the least error.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares  # type: ignore

Array = NDArray[np.float64]

#: For each order, the factors of z^j / j! above it.
FACTORS = {3: [0.8115747358203308, 0.4029259367779375],
           4: [0.7803255012344769, 0.34499549911518634]}


def butcher(unknowns: Array) -> tuple[Array, Array]:
    """The tableau a, b of the coefficients A[1:] and B, in one array."""
    stages = (len(unknowns) + 1) // 2
    carries = np.r_[0, unknowns[:stages - 1]]
    rows, term = [np.zeros(stages)], np.zeros(stages)
    for q, weight in enumerate(unknowns[stages - 1:]):
        term = carries[q] * term + np.eye(stages)[q]
        rows.append(rows[-1] + weight * term)
    return np.array(rows[:-1]), rows[-1]


def defects(a: Array, b: Array) -> list[list[float]]:
    """The defects of Butcher's conditions of the orders 1 to 5."""
    c = a.sum(axis=1)
    ac = a @ c
    trees = [[(c**0, 1)], [(c, 2)], [(c**2, 3), (ac, 6)],
             [(c**3, 4), (c * ac, 8), (a @ c**2, 12), (a @ ac, 24)],
             [(c**4, 5), (c**2 * ac, 10), (c * (a @ c**2), 15),
              (c * (a @ ac), 30), (ac**2, 20), (a @ c**3, 20),
              (a @ (c * ac), 40), (a @ a @ c**2, 60), (a @ a @ ac, 120)]]
    return [[b @ tree - 1 / density for tree, density in row] for row in trees]


def conditions(unknowns: Array, order: int, care: float) -> Array:
    """What has to vanish, and with the weight `care` what should be small."""
    a, b = butcher(unknowns)
    rows, c = defects(a, b), a.sum(axis=1)
    polynomial = [b @ np.linalg.matrix_power(a, j).sum(axis=1)
                  * math.factorial(j + 1) - factor
                  for j, factor in enumerate(FACTORS[order], order)]
    outside = c[1:] - np.clip(c[1:], 0.01, 0.99)
    return np.concatenate([*rows[:order], polynomial, outside,
                           care * np.array(rows[order]),
                           care * 1e-2 * unknowns])


def design(order: int) -> Array:
    """The best of many local searches."""
    stages = order + len(FACTORS[order])
    random = np.random.default_rng(1)
    found = []
    for _ in range(40):
        unknowns = np.r_[random.uniform(-1.5, 0, stages - 1),
                         random.uniform(0, 1, stages)]
        for care in (1e-1, 1e-3, 0):
            result = least_squares(conditions, unknowns, args=(order, care),
                                   xtol=3e-16, ftol=1e-12, gtol=None,
                                   max_nfev=100)
            unknowns = result.x
        if np.abs(result.fun).max() < 2e-15:
            found.append(unknowns)
    return min(found, key=lambda x: float(
        np.linalg.norm(conditions(x, order, 1))))


def main() -> None:
    for order in FACTORS:
        unknowns = [0.0, *map(float, design(order))]
        half = len(unknowns) // 2
        print("{" + ", ".join("{" + ", ".join(map(repr, part)) + "}" for part
                              in (unknowns[:half], unknowns[half:])) + "},")


if __name__ == "__main__":
    main()
