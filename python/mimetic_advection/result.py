"""The files of a run, as xarray and pandas objects."""

import os
from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Optional, Union

import netCDF4
import pandas as pd
import xarray as xr

from . import output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .animation import Animation

File = Union[str, "os.PathLike[str]"]


def _mark(directory: Path) -> Optional[tuple[int, int]]:
    """Tells one run from another, wherever its files are moved."""
    try:
        status = (directory / "parameters.prm").stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_ino, status.st_mtime_ns


class _Store(xr.backends.NetCDF4DataStore):
    """Closes its file with the last array that reads it. Cycles of references
    would keep that open until the garbage collector comes."""

    def __del__(self) -> None:
        with suppress(RuntimeError):
            self.close()  # type: ignore[no-untyped-call]


class Result:
    """What a run has written. Each part is read when it is first used."""

    def __init__(self, directory: File) -> None:
        self._directory = Path(directory).expanduser().absolute()
        self._mark = _mark(self._directory)
        if self._mark is None:
            raise FileNotFoundError(
                f"{self._directory} has no parameters.prm. Name the "
                "Output/Directory of a run.")

    @property
    def directory(self) -> Path:
        """Where the files are now. A later run in the same directory moves
        them to a folder `earlier-N`."""
        if _mark(self._directory) == self._mark:
            return self._directory
        for folder in self._directory.glob("earlier-*"):
            if _mark(folder) == self._mark:
                return folder
        raise FileNotFoundError(
            f"The files of this result in {self._directory} have been "
            "deleted, overwritten or resumed. open() gives the present ones.")

    def _path(self, name: str, remedy: str) -> Path:
        path = self.directory / name
        if not path.exists():
            raise FileNotFoundError(f"{path.parent} has no {name}. {remedy}")
        return path

    def _table(self, name: str, remedy: str) -> pd.DataFrame:
        # A mass is no integer because it happens to be whole.
        kinds = defaultdict(lambda: "float", arrival="str", step="int",
                            unknowns="int", iterations="int")
        return pd.read_csv(self._path(f"{name}.csv", remedy), dtype=kinds,
                           float_precision="round_trip")

    @cached_property
    def fields(self) -> xr.Dataset:
        """`fields.nc`. Its values are read only as they are used. The times
        are dates if the data have such, and else numbers."""
        path = self._path("fields.nc", "Run with netcdf in Output/Field "
                          "format, and a Field interval above 0.")
        # By its name, xarray could reopen it later and find another run's.
        file = netCDF4.Dataset(path)
        return xr.open_dataset(
            _Store(file),  # type: ignore[arg-type]
            decode_times="comment" not in file["time"].ncattrs(),
            decode_timedelta=False)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """`diagnostics.csv`: the masses, norms and budgets over time."""
        return self._table("diagnostics", "The run has not begun.")

    @cached_property
    def stations(self) -> pd.DataFrame:
        """`stations.csv`: the values at the `Stations` over time."""
        return self._table("stations", "Run with Output/Stations.")

    @cached_property
    def regions(self) -> pd.DataFrame:
        """`regions.csv`: the masses in the `Regions` over time."""
        return self._table("regions", "Run with Output/Regions.")

    @cached_property
    def arrivals(self) -> pd.DataFrame:
        """`arrivals.csv`: when each field first reaches each region."""
        return self._table("arrivals", "Run with Output/Regions.")

    @cached_property
    def modes(self) -> pd.DataFrame:
        """`modes.csv`: the `rate`, `frequency` and `residual` of each mode."""
        return self._table("modes", "Run with Time/Solve for = modes.")

    @cached_property
    def onset(self) -> pd.DataFrame:
        """`onset.csv`: the values that a search for an onset has tried."""
        return self._table("onset", "Only a search for an onset writes it.")

    @cached_property
    def summary(self) -> dict[str, Any]:
        """`summary.json`: the outcome, the size and the times of the run."""
        return output.read_summary(
            self._path("summary.json", "The run has not ended.").parent)

    def plot(self, **options: Any) -> "Figure":
        """A figure of matplotlib, which a notebook shows and `savefig` writes.
        The `options` are those of :func:`mimetic_advection.pictures.plot`."""
        from .pictures import plot
        return plot(self.directory, **options)

    def animate(self, path: Optional[File] = None, **options: Any
                ) -> "Animation":
        """A film of the snapshots, which a notebook shows. With a `path` it is
        written there as a GIF. The `options` are those of :meth:`plot`, and
        `fps`, the frames for each second."""
        from .animation import animate
        animation = animate(self.directory, **options)
        if path is not None:
            animation.save(path)
        return animation

    def __repr__(self) -> str:
        return f"<mimetic_advection.Result of a run in {self._directory}>"


def open(directory: File) -> Result:
    """The result of any earlier run, from Python or from the program."""
    return Result(directory)
