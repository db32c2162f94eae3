"""The exception tree. A message names the cause and the remedy, and is shown to the user as it is."""

__all__ = ["InputError", "MotesimError", "RunError"]


class MotesimError(Exception):
    """Anything that motesim refuses or fails to do."""


class InputError(MotesimError):
    """A file, key or flag is wrong. Commands exit with 2."""


class RunError(MotesimError):
    """The input was valid but the work failed. Commands exit with 1."""
