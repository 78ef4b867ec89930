"""Calls the compiled library with the manners that an interpreter expects."""

import atexit
import os
import signal
import sys
import threading
import warnings
import weakref
from pathlib import Path
from typing import Any, Callable, Mapping, Optional, TypeVar, Union

from tqdm import tqdm

from .datasets import DatasetFile
from .errors import Error, InputError, RunWarning, Stopped
from .settings import Settings

try:
    from . import _core
except ImportError as error:
    raise ImportError(
        f"The compiled part of mimetic_advection cannot be loaded: {error}. "
        "Install the package with pip, again if deal.II has changed. In a "
        "checkout, run scripts/test and put build/python on PYTHONPATH."
    ) from error

File = Union[str, "os.PathLike[str]"]
T = TypeVar("T")
SIGNALS = {"an interrupt": signal.SIGINT, "SIGTERM": signal.SIGTERM}
BAR = "{percentage:3.0f}%|{bar}| {desc}, {remaining} left"

# Neither libnetcdf nor MPI may be entered by two threads.
_turn = threading.RLock()
_hosts: "weakref.WeakSet[Host]" = weakref.WeakSet()


@atexit.register
def _end() -> None:
    for host in list(_hosts):
        host.release()
    _core.end_libraries(hasattr(sys, "last_value"))


def _in_our_words(text: str) -> str:
    return (text.replace("Add --resume to the command", "Add resume=True")
            .replace("--resume", "resume=True")
            .replace("--overwrite", "Output/Earlier results = overwrite"))


class _Voice:
    """Shows what a run says. It must not raise into the library."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.bar: Any = None
        self.failure: Optional[BaseException] = None

    def guarded(self, work: Callable[..., None]) -> Callable[..., None]:
        def call(*arguments: Any) -> None:
            try:
                work(*arguments)
            except BaseException as error:
                self.failure = self.failure or error
                _core.interrupt()
        return call

    def say(self, line: str, is_error: bool) -> None:
        if self.quiet and not is_error:
            return
        self.end_bar()
        if is_error and line.startswith("Warning: "):
            warnings.warn(line.removeprefix("Warning: "), RunWarning)
        else:
            print(_in_our_words(line), flush=True,
                  file=sys.stderr if is_error else sys.stdout)

    def progress(self, share: float, time: float) -> None:
        if self.quiet:
            return
        if self.bar is None:
            is_live = "ipykernel" in sys.modules or sys.stdout.isatty()
            self.bar = tqdm(total=1, initial=share, bar_format=BAR,
                            file=sys.stdout, leave=False, miniters=0,
                            delay=0.3 if is_live else 5, maxinterval=60,
                            mininterval=0.1 if is_live else 30)
        self.bar.set_description_str(f"t = {time:g}", refresh=False)
        self.bar.update(min(share, 1) - self.bar.n)

    def end_bar(self) -> None:
        if self.bar is not None:
            self.bar.close()
        self.bar = None


class Host:
    """Holds a run of the library until it is released."""

    def __init__(self, file: Union[File, Mapping[Any, Any], None],
                 settings: Optional[Mapping[Any, Any]],
                 keywords: Mapping[str, Any], resume: bool, quiet: bool,
                 comm: Any) -> None:
        if isinstance(file, Mapping) and settings is None:
            file, settings = None, file
        if not (isinstance(file, (str, os.PathLike, type(None)))
                and isinstance(settings, (dict, Mapping, type(None)))) or (
                    hasattr(settings, "data_vars")):
            raise TypeError("Give a dictionary of keys, or the path of a "
                            "parameter file and then such a dictionary. Data "
                            "go by keywords such as velocity=.")
        if comm is not None and not hasattr(comm, "py2f"):
            raise TypeError("comm has to be a communicator of mpi4py.")
        given = Settings(settings or {}, keywords, file is not None)
        self._files = {name: DatasetFile(dataset)
                       for name, dataset in given.datasets.items()}
        self._voice = voice = _Voice(quiet)
        self._run: Optional[_core.Run] = None
        data = {name: _core.MemoryFile(own.variables, own.attributes, own.read)
                for name, own in self._files.items()}
        path = b"" if file is None else os.fsencode(file)
        self._run = self._call(lambda: _core.Run(
            path, given.statements, data, bool(resume),
            -1 if comm is None else comm.py2f(), voice.guarded(voice.say),
            voice.guarded(voice.progress)))
        self.directory = Path(os.fsdecode(self._run.directory()))
        _hosts.add(self)

    @property
    def is_open(self) -> bool:
        return self._run is not None

    def release(self) -> None:
        """Frees the mesh and the directory."""
        with _turn:
            self._run = None
        self._voice.end_bar()

    def call(self, name: str, *arguments: Any) -> Any:
        """Calls a method of the run. What stops the steps is raised."""
        if self._run is None:
            raise InputError("This simulation has been closed, or has failed. "
                             "Make a new one.")
        # No traceback may keep the run, which holds its directory.
        return self._call(lambda: getattr(self._run, name)(*arguments))

    def _message_of(self, error: Error) -> str:
        text = _in_our_words(str(error))
        if "another run is writing" in text and any(
                other is not self and other.is_open
                and other.directory == self.directory for other in _hosts):
            return text + " That run is a Simulation here: close() it first."
        return text

    def _call(self, work: Callable[[], T]) -> T:
        is_main = threading.current_thread() is threading.main_thread()
        with _turn:
            _core.catch_interrupts(
                is_main and signal.getsignal(signal.SIGINT) != signal.SIG_IGN)
            try:
                outcome = work()
            except Error as error:
                causes = [own.failure for own in self._files.values()]
                raise type(error)(self._message_of(error)) from next(
                    filter(None, causes), None)
            finally:
                was_interrupted = _core.catch_interrupts(False)
        failure, self._voice.failure = self._voice.failure, None
        if failure:
            raise failure
        reason = outcome if isinstance(outcome, str) else ""
        # The process gets the signal that the run has taken from it.
        for words, number in SIGNALS.items():
            if reason == words or number == signal.SIGINT and was_interrupted:
                signal.raise_signal(number)
        if reason:
            raise Stopped(f"Stopped by {reason}, with a checkpoint in "
                          f"{self.directory}. Add resume=True to go on.")
        return outcome
