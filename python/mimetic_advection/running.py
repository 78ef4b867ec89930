"""A run in one piece, or step by step."""

import os
from types import TracebackType
from typing import Any, Mapping, Optional, Sequence, Union

import numpy as np
import xarray as xr

from .errors import InputError, Stopped
from .host import File, Host
from .result import Result
from .settings import Duration, seconds

Source = Union[xr.Dataset, xr.DataArray, str, "os.PathLike[str]"]
Data = Union[Source, Sequence[Source], None]
Keys = Mapping[str, Any]


def run(file: Union[File, Keys, None] = None, settings: Optional[Keys] = None,
        *, velocity: Data = None, initial: Data = None, inflow: Data = None,
        source: Data = None, diffusivity: Data = None,
        directory: Optional[File] = None, resume: bool = False,
        quiet: bool = False, comm: Any = None) -> Result:
    """Runs to the end time, and returns what the run has written.

    :param file: A parameter file. Without one, the `settings` may come first.
    :param settings: Keys that override the file, as `{"Time": {"End time":
        60}}` or as `{"Time/End time": 60}`.
    :param velocity: `Problem/Velocity file`: a Dataset, DataArrays, paths, or
        a list of those.
    :param initial: The same for `Problem/Initial file`.
    :param inflow: The same for `Problem/Inflow file`.
    :param source: The same for `Problem/Source file`.
    :param diffusivity: The same for `Problem/Diffusivity file`.
    :param directory: `Output/Directory`.
    :param resume: Whether to go on from the checkpoint in that directory.
    :param quiet: Whether to print nothing, and draw no progress bar.
    :param comm: A communicator of mpi4py. The default is all ranks.
    :raises InputError: If the keys or the data are wrong.
    :raises RunError: If the run fails all the same.
    :raises KeyboardInterrupt: After Ctrl-C, and a checkpoint.
    :raises Stopped: After the wall time limit or `SIGUSR1`, and a checkpoint.
    """
    host = Host(file, settings, dict(
        velocity=velocity, initial=initial, inflow=inflow, source=source,
        diffusivity=diffusivity, directory=directory), resume, quiet, comm)
    try:
        host.call("run")
        return Result(host.directory)
    finally:
        host.release()


def _dataset(fields: Sequence[Any], coordinates: Sequence[Any]) -> xr.Dataset:
    def variables(arrays: Sequence[Any]) -> dict[str, Any]:
        return {array.name: (array.dimensions,
                             np.asarray(array).reshape(array.shape))
                for array in arrays}

    found = xr.Dataset(variables(fields), variables(coordinates))
    # As in fields.nc, a flat model's grid has axes if it can.
    if "i" in found.dims:
        x, y = found["x"].values, found["y"].values
        if (x == x[0]).all() and (y.T == y[:, 0]).all():
            return found.assign_coords(
                x=("i", x[0]), y=("j", y[:, 0])).swap_dims(i="x", j="y")
    return found


class Simulation:
    """A run that takes turns with a model of your own. It has the arguments
    of :func:`run`, and writes the same files. Use it in a `with` block, or
    call :meth:`close`.

    With several ranks, all have to use each member at the same point.
    """

    def __init__(self, file: Union[File, Keys, None] = None,
                 settings: Optional[Keys] = None, *, velocity: Data = None,
                 initial: Data = None, inflow: Data = None,
                 source: Data = None, diffusivity: Data = None,
                 directory: Optional[File] = None, resume: bool = False,
                 quiet: bool = False, comm: Any = None) -> None:
        self._host = Host(file, settings, dict(
            velocity=velocity, initial=initial, inflow=inflow, source=source,
            diffusivity=diffusivity, directory=directory), resume, quiet, comm)
        self._fields: Optional[xr.Dataset] = None
        self._result: Optional[Result] = None
        #: The dimensions of a field, and the arrays that were handed out.
        self._sizes: dict[Any, int] = {}
        self._shown: dict[Any, Any] = {}
        try:
            self._host.call("start")
            self._times = self._host.call("times")
        except BaseException:
            self._host.release()
            raise

    @property
    def time(self) -> float:
        """The present time. It is negative in a backward run."""
        return float(self._times[0])

    @property
    def end_time(self) -> float:
        """The last time that it can advance to."""
        return float(self._times[1])

    @property
    def fields(self) -> xr.Dataset:
        """The present fields. What you change in them counts from the next
        :meth:`advance` on, and the budget has it as `mass_produced`.

        A density and its tracers are means over sub-cells, whose `volume` is
        a coordinate. On a model's own grid they have the dimensions of
        `fields.nc`, and then `sub_cell`. Cells of land and of other ranks are
        NaN. On other meshes, `sub_cell` runs over all that this rank has. A
        scalar has its values along `node`, and a flux or a circulation its
        integrals along `piece`.
        """
        if self._fields is None:
            self._fields = _dataset(*self._host.call("fields"))
            for name, field in self._fields.data_vars.items():
                self._sizes, self._shown[name] = dict(field.sizes), field.data
        return self._fields

    @fields.setter
    def fields(self, fields: xr.Dataset) -> None:
        self.fields
        self._fields = fields

    def _values(self, field: xr.Variable) -> Any:
        """The library refuses an empty array, and does so on all ranks."""
        if not field.sizes.items() <= self._sizes.items():
            return np.zeros(0)
        return np.ascontiguousarray(field.set_dims(self._sizes), float).ravel()

    def _hand_back(self) -> None:
        if self._fields is None:
            return
        given = self._fields.data_vars
        self._host.call("set_fields", [
            self._values(given[name].variable) for name in self._shown
            if set(given) == set(self._shown)])
        # A change to these would no longer count.
        for array in self._shown.values():
            array.flags.writeable = False
        self._fields = None

    def advance(self, to: Optional[Duration] = None) -> None:
        """Steps to exactly this time since the start, or to the end time.

        :raises InputError: If the time or a changed field is refused. The
            simulation can go on then, as it can after Ctrl-C.
        """
        time = self.end_time if to is None else seconds(to)
        self._hand_back()
        try:
            self._host.call("advance", time)
        finally:
            if self._host.is_open and self._host.call("has_failed"):
                self._host.release()
            if self._host.is_open:
                self._times = self._host.call("times")

    def close(self) -> Result:
        """Ends the run, and returns what it has written. Before the end time
        it adds a snapshot, and a checkpoint for `resume`."""
        if self._result is None:
            self._hand_back()
            try:
                self._host.call("finish")
                self._result = Result(self._host.directory)
            finally:
                self._host.release()
        return self._result

    @property
    def result(self) -> Result:
        """What :meth:`close` has returned."""
        if self._result is None:
            raise InputError("There is no result before close(), or the end "
                             "of the with block.")
        return self._result

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, kind: Optional[type[BaseException]],
                 error: Optional[BaseException],
                 traceback: Optional[TracebackType]) -> None:
        try:
            if error is None:
                self.close()
            # Other ranks may know nothing of any other error.
            elif self._host.is_open and (isinstance(error, Stopped)
                                         or self._host.call("is_alone")):
                # A change of the fields may be half done.
                self._fields = None
                self.close()
        finally:
            self._host.release()
