"""Turns a dictionary into the statements of a parameter file."""

import datetime
import numbers
import os
import re
from typing import Any, Iterator, Mapping, Optional, Union

import cftime
import numpy as np
import xarray as xr

from .errors import InputError

#: The keywords of run(), and the keys that they stand for.
KEYWORDS = {"velocity": "Problem/Velocity file",
            "initial": "Problem/Initial file",
            "inflow": "Problem/Inflow file",
            "source": "Problem/Source file",
            "diffusivity": "Problem/Diffusivity file",
            "directory": "Output/Directory"}
#: For each kind of data, the key of the formula that it replaces.
FORMULAS = {"Velocity": "Velocity", "Initial": "Initial condition",
            "Inflow": "Inflow values", "Source": "Source",
            "Diffusivity": "Diffusivity"}
#: The keys that take a dictionary: what follows each name, and each value.
TABLES = {"constants": (" = ", ", "), "level": (" = ", ", "),
          "axes": (" = ", ", "), "stations": (": ", "; "),
          "regions": (": ", "; ")}
NAMED_SECTIONS = ("tracers", "releases", "addedvelocities")
#: The subsections in which the user chooses the names.
OWN_NAMES = (*NAMED_SECTIONS, "deposition", "fluxbyboundary",
             "inflowbyboundary")
XARRAY = (xr.Dataset, xr.DataArray)
DATES = (datetime.date, np.datetime64, cftime.datetime)
DURATIONS = (datetime.timedelta, np.timedelta64)

Duration = Union[float, datetime.timedelta, np.timedelta64]


def _plain(name: str) -> str:
    """A name as the program compares it."""
    return re.sub(r"[-_\s]", "", name).lower()


def seconds(duration: Duration) -> float:
    """A number of seconds, or a duration as one."""
    if isinstance(duration, datetime.timedelta):
        return duration.total_seconds()
    if isinstance(duration, np.timedelta64):
        return float(duration / np.timedelta64(1, "s"))
    if not isinstance(duration, numbers.Real):
        raise TypeError(f"{duration!r} is no number or duration.")
    return float(duration)


def _is_list(value: Any) -> bool:
    return (isinstance(value, (list, tuple, range))
            or (not isinstance(value, XARRAY)
                and getattr(value, "ndim", 0) == 1))


def _is_data(value: Any) -> bool:
    return isinstance(value, xr.Dataset) or (
        isinstance(value, xr.DataArray) and value.ndim > 0)


def _check_kind_of_time(key: str, value: Any) -> None:
    """As text, the date 2020-06-05 would pass for the number 2009."""
    name = _plain(key.rpartition("/")[2])
    if isinstance(value, DATES) and name not in ("start", "from", "to",
                                                 "level"):
        raise InputError(f"{key}: This key takes no date. Give a duration, "
                         "such as the date less the start of the run.")
    if isinstance(value, DURATIONS) and name == "start":
        raise InputError(f"{key}: This key takes no duration. Give a date.")
    if isinstance(value, np.timedelta64) and value.dtype.str[-3:] in ("[Y]",
                                                                      "[M]"):
        raise InputError(f"{key}: Months and years have no fixed length. "
                         "Give the duration in days.")


def _text(key: str, value: Any) -> str:
    if isinstance(value, (xr.DataArray, np.ndarray)) and value.ndim == 0:
        value = np.asarray(value)[()]
    _check_kind_of_time(key, value)
    if value is None:
        return ""
    if isinstance(value, (str, os.PathLike)):
        return str(os.fspath(value))
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, DURATIONS):
        return repr(seconds(value))
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, np.datetime64):
        return str(value.astype("M8[us]")).removesuffix(".000000")
    if isinstance(value, DATES):
        return str(value.isoformat())
    raise InputError(
        f"{key}: This {type(value).__name__} is no value for this key. Give "
        "text, a number, a date, a duration, or a list of those. A field may "
        "be an xarray object where the manual has a key for its file.")


def _table(key: str, rows: Mapping[Any, Any], sign: str, between: str) -> str:
    pieces = []
    for name, value in rows.items():
        text = ", ".join(_text(key, entry) for entry in
                         (value if _is_list(value) else [value]))
        for part, marks in (str(name), sign + between), (text, ";"):
            if found := set(part) & set(marks) - {" "}:
                raise InputError(f'{key}: "{part}" has a "{min(found)}", '
                                 "which separates the entries of this key.")
        pieces.append(f"{name}{sign}{text}")
    return between.join(pieces)


def _flat(given: Mapping[Any, Any], prefix: str = ""
          ) -> Iterator[tuple[str, Any]]:
    """The keys with their subsections, and the values."""
    for name, value in given.items():
        key = f"{prefix}{name}"
        parent, last = map(_plain, f"/{key}".split("/")[-2:])
        if not isinstance(value, Mapping) or isinstance(value, XARRAY):
            yield key, value
        elif last in TABLES and parent not in OWN_NAMES:
            yield key, _table(key, value, *TABLES[last])
        else:
            # Even an empty subsection has its name checked.
            yield key, ...
            yield from _flat(value, f"{key}/")


def _data_keys(key: str) -> Optional[tuple[str, str, str]]:
    """If `key` is for a field that files can give, the keys of its formula,
    its files and its variables."""
    section, _, name = key.rpartition("/")
    if _plain(key).startswith("addedvelocities/"):
        if _plain(name) in ("velocity", "file"):
            return (f"{section}/Velocity", f"{section}/File",
                    f"{section}/Variables")
    for topic, formula in FORMULAS.items():
        if _plain(name) in (_plain(formula), _plain(f"{topic} file")):
            return (f"{section}/{formula}", f"{section}/{topic} file",
                    f"{section}/{topic} variables")
    return None


class Settings:
    """The statements for a dictionary, and the data that they name."""

    def __init__(self, given: Mapping[Any, Any], keywords: Mapping[str, Any],
                 has_file: bool) -> None:
        #: A key without entries opens a subsection.
        self.statements: list[tuple[str, list[str]]] = []
        #: By the file names that stand for them.
        self.datasets: dict[str, xr.Dataset] = {}
        self._implied: list[tuple[str, list[str]]] = []
        pairs = list(_flat(given))
        pairs += [(KEYWORDS[word], value) for word, value in keywords.items()
                  if value is not None]
        for key, value in pairs:
            self._add(key, value)
        if not has_file:
            self._list_names()
        # What the user has set counts, and is not set twice.
        taken = {_plain(key) for key, _ in self.statements}
        self.statements += [statement for statement in self._implied
                            if _plain(statement[0]) not in taken]

    def _add(self, key: str, value: Any) -> None:
        entries = list(value) if _is_list(value) else [value]
        keys = _data_keys(key)
        if value is ...:
            self.statements.append((key, []))
        elif keys and any(map(_is_data, entries)):
            self._add_data(entries, *keys)
        else:
            texts = [_text(key, entry) for entry in entries] or [""]
            if keys and _plain(key) == _plain(keys[1]) and any(texts):
                self._replace_formula(keys[0])
            # The program takes a list of one path for the text of a list.
            if keys and len(entries) == 1 and isinstance(entries[0],
                                                         os.PathLike):
                texts = [f'"{texts[0]}"']
            self.statements.append((key, texts))

    def _replace_formula(self, key: str) -> None:
        # A diffusivity from data is added to that of the formula.
        if not key.endswith("/Diffusivity"):
            self._implied.append((key, [""]))

    def _add_data(self, entries: list[Any], formula: str, files: str,
                  variables: str) -> None:
        label = re.sub(r"[^\w ]", " ", files.removeprefix("Problem/")
                       .removesuffix(" file").removesuffix("/File"))
        paths, names = [], []
        for number, entry in enumerate(entries, 1):
            if not isinstance(entry, XARRAY):
                paths.append(_text(files, entry))
                continue
            which = f" {number}" if len(entries) > 1 else ""
            path = f"<{label}{which} in memory>"
            paths.append(path)
            if isinstance(entry, xr.DataArray):
                name = f"field_{number}" if entry.name is None else entry.name
                if name in names or name in entry.coords:
                    name = f"{name}_{number}"
                names.append(name)
                entry = entry.to_dataset(name=name)
            elif len(entries) == len(entry.data_vars) == 1:
                names += list(entry.data_vars)
            self.datasets[path] = entry
        self.statements.append((files, paths))
        self._replace_formula(formula)
        if names:
            self._implied.append((variables, list(map(str, names))))

    def _list_names(self) -> None:
        """A subsection such as Tracers lists those that it has."""
        for section in NAMED_SECTIONS:
            names = {}
            for key, entries in self.statements:
                first, *rest = key.split("/")
                if _plain(first) == section and len(rest) > bool(entries):
                    names[rest[0]] = first
            if names:
                self._implied.append((f"{min(names.values())}/Names",
                                      list(names)))
