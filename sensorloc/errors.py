"""The exception that bad input raises."""


class InputError(ValueError):
    """A file, array or option cannot be used. The message names it, what was found and what to do."""


class UnusableTrial(InputError):
    """The files and the options are in order, but the signals are of no use. Work on many trials goes on without it."""
