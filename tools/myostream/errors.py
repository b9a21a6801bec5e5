"""The one exception that users see."""


class MyostreamError(Exception):
    """A problem that the user can fix. The message is one line that names the cause."""
