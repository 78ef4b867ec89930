"""Shows an xarray.Dataset to the library as the NetCDF file that would hold
it. xarray has taken attributes away in decoding, and they are put back."""

from typing import TYPE_CHECKING, Any, Callable, Mapping, Optional

import cftime
import numpy as np
import xarray as xr

if TYPE_CHECKING:
    from ._core import Attributes, Variable

#: Turns decoded values into stored ones.
Encoder = Callable[[Any], Any]
EPOCH = "seconds since 1970-01-01"
SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1,
           "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}


def _attributes(given: Mapping[Any, Any]) -> "Attributes":
    found: dict[str, tuple[str, list[float], bool]] = {}
    for name, value in given.items():
        if isinstance(value, bytes):
            value = value.decode("utf-8", "replace")
        if isinstance(value, str):
            text = value.partition("\0")[0].strip()
            found[str(name)] = (text.encode("utf-8", "replace").decode(), [],
                                False)
        elif isinstance(value, (int, float, list, tuple, np.generic,
                                np.ndarray)):
            numbers = np.ravel(value) if not isinstance(
                value, (list, tuple)) or all(map(np.isscalar, value)) else None
            if numbers is not None and numbers.dtype.kind in "biuf":
                found[str(name)] = ("", numbers.astype(float).tolist(),
                                    numbers.dtype.kind != "f")
    return found


def _dates(variable: xr.Variable, attributes: dict[str, Any],
           calendar: str) -> Encoder:
    """Counts in the units that the dates had, so `Start` means the same."""
    units = variable.encoding.get("units", EPOCH)
    try:
        cftime.num2date(0, units, calendar)
    except ValueError:
        units = EPOCH
    attributes.update(units=units, calendar=calendar)

    def encode(values: Any) -> Any:
        if values.dtype.kind == "M":
            values = (values + np.timedelta64(500, "ns") if values.dtype
                      == "M8[ns]" else values).astype("M8[us]").astype(object)
        is_date = np.array([hasattr(date, "year") for date in values], bool)
        numbers = np.full(len(values), np.nan)
        if is_date.any():
            numbers[is_date] = cftime.date2num(values[is_date], units,
                                               calendar)
        return numbers

    return encode


def _durations(variable: xr.Variable, attributes: dict[str, Any]) -> Encoder:
    units = str(variable.encoding.get("units"))
    attributes["units"] = units = units if units in SECONDS else "seconds"
    return lambda values: values / np.timedelta64(1, "s") / SECONDS[units]


def _packed(variable: xr.Variable, attributes: dict[str, Any]) -> Encoder:
    """A valid range is in packed units, so the library has to unpack. A value
    that was not changed gets its integer back, which xarray may have unpacked
    to no more than single precision. No other is rounded."""
    attributes.update({name: variable.encoding[name] for name in
                       ("scale_factor", "add_offset") if name
                       in variable.encoding})
    scale = float(np.ravel(attributes.get("scale_factor", 1))[0]) or 1
    offset = float(np.ravel(attributes.get("add_offset", 0))[0])
    stored = np.dtype(variable.encoding.get("dtype", float))
    noise = 0.
    if stored.kind in "iu" and stored.itemsize <= 2:
        noise = min(0.05, 4 * float(np.finfo(variable.dtype).eps) * (
            256 ** stored.itemsize / 2 + abs(offset / scale)))

    def encode(values: Any) -> Any:
        values = np.subtract(values, offset, dtype=float)
        values /= scale
        if noise:
            whole = np.rint(values)
            np.copyto(values, whole, where=abs(values - whole) <= noise)
        return values

    return encode


def _calendar_of(variable: xr.Variable) -> Optional[str]:
    """That of a variable of dates. None for any other."""
    if variable.dtype.kind == "M":
        return str(variable.encoding.get("calendar", "standard"))
    if variable.dtype.kind != "O" or variable.size == 0:
        return None
    first = variable[(0,) * variable.ndim].values.item()
    return (getattr(first, "calendar", "standard") if hasattr(first, "year")
            else None)


class DatasetFile:
    """The header of a Dataset, and its values block by block. Of a large
    variable, no more is loaded than is asked for."""

    #: A variable of at most so many numbers is loaded once, since xarray takes
    #: longer to find a block of it than to read it.
    SMALL = 2**17

    def __init__(self, dataset: xr.Dataset) -> None:
        self._arrays = {str(name): variable
                        for name, variable in dataset.variables.items()}
        self._encoders: dict[str, Encoder] = {}
        self._loaded: dict[str, Any] = {}
        self._unlimited = dataset.encoding.get("unlimited_dims") or ()
        self._coordinates = [str(name) for name in dataset.coords
                             if name not in dataset.dims]
        self.variables = [self._describe(name) for name in self._arrays]
        self.attributes = _attributes(dataset.attrs)
        #: What the last read has raised.
        self.failure: Optional[BaseException] = None

    def _describe(self, name: str) -> "Variable":
        variable = self._arrays[name]
        encoding = variable.encoding
        attributes = {key: encoding[key] for key in (
            "bounds", "climatology", "grid_mapping", "cell_measures",
            "formula_terms", "_Unsigned") if key in encoding}
        # The values that stood for gaps are NaN already.
        if encoding.get("_FillValue") is not None:
            attributes["_FillValue"] = np.nan
        if coordinates := self._coordinates_of(name):
            attributes["coordinates"] = " ".join(coordinates)
        attributes.update(variable.attrs)

        stored = np.dtype("i1") if variable.dtype == bool else variable.dtype
        if calendar := _calendar_of(variable):
            self._encoders[name] = _dates(variable, attributes, calendar)
            stored = np.dtype(float)
        elif stored.kind == "m":
            self._encoders[name] = _durations(variable, attributes)
            stored = np.dtype(float)
        elif stored.kind == "f":
            if "scale_factor" in encoding or "add_offset" in encoding:
                self._encoders[name] = _packed(variable, attributes)
                if np.dtype(encoding.get("dtype", float)).kind in "iu":
                    stored = np.dtype(encoding["dtype"])
            elif stored.itemsize not in (4, 8):
                stored = np.dtype(float)
        dimensions = [(str(along), length, along in self._unlimited)
                      for along, length in variable.sizes.items()]
        return (name, f"{stored.kind}{stored.itemsize}"
                if stored.kind in "iuf" else "text", dimensions,
                _attributes(attributes))

    def _coordinates_of(self, name: str) -> list[str]:
        """Those that its file has named, if they are all still there."""
        variable = self._arrays[name]
        named = str(variable.encoding.get("coordinates") or "").split()
        if name in self._coordinates or variable.dims == (name,) or (
                named and all(other in self._arrays for other in named)):
            return named
        return [other for other in self._coordinates
                if set(self._arrays[other].dims) <= set(variable.dims)]

    def read(self, name: str, start: list[int], count: list[int]) -> Any:
        """The stored values of a block, as a flat array of float64."""
        try:
            variable = self._arrays[name]
            if name not in self._loaded and variable.size <= self.SMALL:
                self._loaded[name] = variable.compute().values
            block = self._loaded.get(name, variable)[tuple(
                slice(first, first + n) for first, n in zip(start, count))]
            values = np.ravel(np.asarray(block))
            if name in self._encoders:
                values = self._encoders[name](values)
            return np.ascontiguousarray(values, float)
        except BaseException as error:
            self.failure = error
            raise
