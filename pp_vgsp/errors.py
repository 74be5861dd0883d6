"""The errors that the package raises on purpose."""


class VgspError(Exception):
    """Base of every error that pp_vgsp raises on purpose."""


class InputError(VgspError, ValueError):
    """Bad input. The message names the table, row and column, and the remedy."""


class SolverError(VgspError, RuntimeError):
    """The solver that was asked for cannot run, or gave no usable answer."""
