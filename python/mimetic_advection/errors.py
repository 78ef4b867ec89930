"""What a run raises. The message names the cause and the remedy."""


class Error(Exception):
    """The base of the errors below."""


class InputError(Error, ValueError):
    """A key, a file or a data set is wrong."""


class RunError(Error, RuntimeError):
    """A run with valid input has failed."""


class Stopped(Error):
    """A signal or `Time/Wall time limit` has stopped the run, with a
    checkpoint."""


class RunWarning(UserWarning):
    """The input is valid, and yet hardly what was meant."""
