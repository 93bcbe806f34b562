"""Failures that a user can act on. The command line shows their message and no traceback."""


class SpotwindError(Exception):
    """Base of every error that spotwind raises on purpose."""


class InputError(SpotwindError, ValueError):
    """A setting or a file is wrong; the message names it."""


class ConvergenceError(SpotwindError):
    """An iteration did not reach its tolerance; the message names the setting to look at."""
