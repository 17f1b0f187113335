"""The package's one exception."""


class InputError(ValueError):
    """A file, setting or measurement cannot be used. The message is one line with the cause."""
