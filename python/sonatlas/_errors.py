"""The exceptions that the engine raises."""


class Error(RuntimeError):
    """The work could not be done. The message names the cause."""


class UsageError(Error, ValueError):
    """The request itself is wrong, such as an unknown setting or an impossible covariance."""
