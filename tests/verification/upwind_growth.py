#!/usr/bin/python3
"""Why upwind scalars can grow: the spectra of three variants of the product.

This is a model of its own, with the exact velocity on the exact curved cells.
It prints the table of doc/verification.md.
"""

import numpy as np
from numpy.polynomial import legendre

PI = np.pi


def gauss(n):
    points, weights = legendre.leggauss(n)
    return (points + 1) / 2, weights / 2


def modes(n, points, derivative=0):
    """The first n orthonormal Legendre polynomials on [0, 1]."""
    slopes = legendre.legder(np.diag(np.sqrt(2 * np.arange(n) + 1)),
                             derivative, 2)
    return legendre.legval(2 * points - 1, slopes).T


def reference_velocity(flow, bend, x, y):
    """The velocity in the coordinates of the straight mesh."""
    shift = bend * np.sin(PI * x) * np.sin(PI * y)
    along_x = bend * PI * np.cos(PI * x) * np.sin(PI * y)
    along_y = bend * PI * np.sin(PI * x) * np.cos(PI * y)
    u, v = flow(x + shift, y + shift)
    of_shift = (along_x * u + along_y * v) / (1 + along_x + along_y)
    return u - of_shift, v - of_shift


def shares(u, v):
    """Negligible on the faces through which the flow enters."""
    result = np.ones_like(u)
    for face, outflow in ((np.s_[0], -u), (np.s_[-1], u),
                          (np.s_[:, 0], -v), (np.s_[:, -1], v)):
        result[face] *= np.select(
            [outflow[face] > 1e-10, outflow[face] < -1e-10], [1, 1e-30], 0.5)
    return result.reshape(-1, 1)


def growth_rate(flow, bend, cells, p, n_points, pointwise):
    """The largest real part in the spectrum of -L."""
    inner, (points, weights) = gauss(p)[0], gauss(n_points)
    moments = np.zeros((p + 2, n_points + 2))
    moments[0, 0] = moments[-1, -1] = 1
    moments[1:-1, 1:-1] = modes(p, inner) @ modes(p, points).T * weights
    inner, points = np.r_[0, inner, 1], np.r_[0, points, 1]
    to_modes = np.linalg.inv(moments @ modes(p + 2, points))
    values, slopes = (modes(p + 2, points, d) @ to_modes for d in (0, 1))
    moments = np.kron(moments, moments)

    n, size = cells * (p + 1), 2 / cells
    matrix, total = np.zeros((n * n, n * n)), np.zeros((n * n, 1))
    for i, j in np.ndindex(cells, cells):
        (u, v), at_moments = (reference_velocity(flow, bend, *np.meshgrid(
            size * (i + line) - 1, size * (j + line) - 1, indexing="ij"))
            for line in (points, inner))
        contraction = (u.reshape(-1, 1) * np.kron(slopes, values)
                       + v.reshape(-1, 1) * np.kron(values, slopes)) / size
        if pointwise:
            own = moments @ (shares(u, v) * contraction)
            share = moments @ shares(u, v)
        else:
            share = shares(*at_moments)
            own = share * (moments @ contraction)
        rows, columns = ((c * (p + 1) + np.arange(p + 2)) % n for c in (i, j))
        entries = (n * rows[:, None] + columns).ravel()
        np.add.at(matrix, np.ix_(entries, entries), own)
        np.add.at(total, entries, share)
    return np.linalg.eigvals(-matrix / total).real.max()


def eddies(a, b):
    """Four eddies on the periodic square, shifted against the mesh."""
    return lambda x, y: (np.sin(PI * x + a) * np.cos(PI * y + b),
                         -np.cos(PI * x + a) * np.sin(PI * y + b))


if __name__ == "__main__":
    phases = np.random.default_rng(1).uniform(0, 2 * PI, (20, 2))
    for bend, cells, p in ((0, 4, 1), (0, 3, 3), (0.15, 6, 1), (0.15, 3, 2),
                           (0.15, 2, 3), (0.15, 4, 3)):
        print(f"| {bend} | {cells}×{cells} | {p} |", end="")
        for variant in (p + 1, False), (p + 1, True), (3 * p + 6, True):
            rates = np.array([growth_rate(eddies(*phase), bend, cells, p,
                                          *variant) for phase in phases])
            print(f" {(rates > 1e-9).sum()}, up to {rates.max():.1g} |"
                  if rates.max() > 1e-9 else " none |", end="")
        print(flush=True)
