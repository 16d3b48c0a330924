"""The errors that reach an operator as one plain message."""


class LifedaqError(Exception):
    """A fault at run time. The message names the place, the cause and the cure."""

    exit_status = 1


class InputError(LifedaqError):
    """Bad input: a plan, a table, an option or a run file that cannot be used as given."""

    exit_status = 2
