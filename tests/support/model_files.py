"""Made-up files of ocean and weather models, and runs on their own grids."""

import numpy as np
from netCDF4 import Dataset

from runs import SPEED, Runs

METRES = {"units": "m"}


class ModelRuns(Runs):
    DEFAULTS = {"Problem/Velocity file": "model.nc",
                "Output/Field interval": 1e12, "Output/Field format": "netcdf"}
    BUDGET_TOLERANCE = 1e-12

    def write_model(self, variables, name="model.nc"):
        """A variable is its dimensions between spaces, its values, and maybe
        its attributes. Vectors and whole arrays give the lengths."""
        with Dataset(self.folder / name, "w") as file:
            for axes, values, *_ in variables.values():
                if np.ndim(values) == len(axes.split()):
                    for axis, n in zip(axes.split(), np.shape(values)):
                        if axis not in file.dimensions and n > 1:
                            file.createDimension(axis, n)
            for key, (axes, values, *attributes) in variables.items():
                variable = file.createVariable(key, "f8", axes.split())
                variable.setncatts(attributes[0] if attributes else {})
                variable[...] = np.broadcast_to(values, variable.shape)

    def follow(self, keys, **options):
        """Runs, and keeps the first and last values and masses."""
        self.table = self.solve(keys, **options)
        self.assert_budget_closes(self.table)
        with Dataset(self.out / "fields.nc") as file:
            self.fields = {name: np.ma.filled(variable[:], 0)
                           for name, variable in file.variables.items()}
        self.values = self.fields["density"][[0, -1]]
        sizes = next(self.fields[name] for name in
                     ("cell_mass", "cell_volume", "cell_area")
                     if name in self.fields)
        self.masses = (self.fields["density"] * sizes)[[0, -1]]


def roms(nx=30, ny=4, u=0., v=0.):
    """Inner cells of 1 km, with three levels over 30 m of water."""
    y, x = 1e3 * (np.mgrid[:ny + 2, :nx + 2] - 0.5)
    plane = "eta_rho xi_rho"
    return {
        "x_rho": (plane, x, METRES), "y_rho": (plane, y, METRES),
        "h": (plane, 30, METRES), "zeta": (plane, 0, METRES),
        "Cs_w": ("s_w", [-1, -0.5, -0.2, 0]), "hc": ("", 0),
        "Vtransform": ("", 2),
        "u": ("s_rho eta_rho xi_u", u + np.zeros((3, ny + 2, nx + 1)), SPEED),
        "v": ("s_rho eta_v xi_rho", v + np.zeros((3, ny + 1, nx + 2)), SPEED)}
