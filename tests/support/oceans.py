"""Made-up model output for runs on a model's own grid."""

import numpy as np
from netCDF4 import Dataset

from runs import SPEED, Runs

METRES = {"units": "m"}
UNIFORM = {"Problem/Initial condition": 1, "Problem/Inflow values": 1}


class Ocean(Runs):
    """Runs in data.nc, which has the layout of ROMS on a flat grid."""
    DEFAULTS = {"Problem/Velocity file": "data.nc",
                "Output/Field format": "netcdf"}

    def write_ocean(self, cells, size, u, v=0, depth=100, zeta=0, wet=True,
                    times=(), faces=None, kappa=None):
        """The cells are x, y and perhaps the levels, in a box of this size.
        The velocities and kappa are numbers or functions of x, y, z and t,
        and the others of x, y and t. The faces of the levels are shares of the
        depth from -1 to 0."""
        nx, ny, *levels = cells
        dx, dy = size[0] / nx, size[1] / ny
        x = (np.arange(nx + 2) - 0.5) * dx
        y = (np.arange(ny + 2)[:, None] - 0.5) * dy
        t = np.reshape(times if len(times) else 0., (-1, 1, 1, 1))
        clock = ("ocean_time",) if len(times) else ()
        plane = ("eta_rho", "xi_rho")

        def at(given, *place):
            return given(*place) if callable(given) else given

        def field(given, x, y, s):
            surface = at(zeta, x, y, t)
            z = surface + s * (at(depth, x, y, 0) + surface)
            values = at(given, x, y, z, t) + 0 * (x + y + s + t)
            values = values if levels else values[:, 0]
            return values if clock else values[0]

        axes = {"eta_rho": ny + 2, "xi_rho": nx + 2, "eta_u": ny + 2,
                "xi_u": nx + 1, "eta_v": ny + 1, "xi_v": nx + 2}
        variables = {
            "x_rho": (x + 0*y, METRES, plane),
            "y_rho": (y + 0*x, METRES, plane),
            "pm": (1 / dx, {}, plane), "pn": (1 / dy, {}, plane),
            "mask_rho": (at(wet, x, y, 0), {}, plane)}
        if clock:
            axes["ocean_time"] = (times, {"units": "seconds since 2020-01-01"})
        middles, layers = np.zeros((1, 1, 1)), ()
        if levels:
            s = np.linspace(-1, 0, levels[0] + 1) if faces is None else faces
            middles, layers = (s[1:] + s[:-1])[:, None, None] / 2, ("s_rho",)
            axes.update(s_rho=(middles.ravel(), {}), s_w=(s, {}))
            surface = (at(zeta, x, y, t) + 0 * (x + y + t))[:, 0]
            variables.update(
                Cs_r=(middles.ravel(), {}, layers), Cs_w=(s, {}, ("s_w",)),
                hc=(0, METRES, ()), Vtransform=(2, {}, ()),
                h=(at(depth, x, y, 0), METRES, plane),
                zeta=(surface if clock else surface[0], METRES, clock + plane))
            if kappa is not None:
                variables["AKs"] = (
                    field(kappa, x, y, s[:, None, None]), {"units": "m2 s-1"},
                    clock + ("s_w",) + plane)
        variables["u"] = (field(u, x[1:] - dx/2, y, middles), SPEED,
                          clock + layers + ("eta_u", "xi_u"))
        variables["v"] = (field(v, x, y[1:] - dy/2, middles), SPEED,
                          clock + layers + ("eta_v", "xi_v"))
        self.write(axes, variables)

    def write_random_ocean(self, random, dim):
        """Noise for a flow, with islands, steep slopes and a tide."""
        def noise(low, high):
            return lambda *place: random.uniform(low, high, sum(place).shape)

        depths = random.uniform(5, 80, (9, 13))
        self.write_ocean(
            (11, 7, 5)[:dim], (11e3, 7e3), noise(-0.3, 0.5), noise(-0.4, 0.4),
            lambda x, y, t: depths[:y.size, :x.size],
            lambda x, y, t: 2 * np.sin(x / 3e3 + y / 2e3 + t / 4e3),
            lambda x, y, t: random.random((9, 13)) > 0.15,
            times=[0, 3000, 7000, 12000], kappa=noise(0, 0.05),
            faces=np.array([-1, -0.6, -0.3, -0.29, -0.02, 0]))

    def fields(self, *names):
        """Variables of fields.nc, with zero on land."""
        with Dataset(self.out / "fields.nc") as file:
            found = [np.ma.filled(file[name][:], 0) for name in names]
        return found if len(found) > 1 else found[0]

    def assert_orders(self, errors, least):
        orders = np.log2(np.divide(errors[:-1], errors[1:]))
        self.assertGreaterEqual(orders.min(), least, f"errors {errors}")
