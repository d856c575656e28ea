"""The errors that reach users. Each message names the place, the cause and the cure."""


class TebedError(Exception):
    """A check or a board failed."""

    exit_status = 1


class InputError(TebedError):
    """A file, option or argument is wrong."""

    exit_status = 2
