"""The errors that users see."""


class InputError(ValueError):
    """A formula, setting or artifact cannot be used. The message names the place and cause."""


class SolverError(RuntimeError):
    """A solver crashed for a reason that no limit explains."""
