"""Telling a user's mistake from a bug of ours."""


class InputError(ValueError):
    """A mistake in an argument or a file. Its message names the cause and the fix."""

    def __str__(self) -> str:
        return _shortened(super().__str__())


class InputWarning(UserWarning):
    """An argument is valid, but is probably not what was meant."""


# These mean that the input or the machine was at fault. Any other exception is a bug.
USER_ERRORS = (InputError, OSError, MemoryError)
# These mean that a library has moved or changed a private name, so we do without it.
PRIVATE_API_ERRORS = (AttributeError, ImportError, LookupError, TypeError)
_LONGEST = 1000


def explain(error: BaseException) -> str:
    """Word any error in a sentence of bounded length; a bug says that it is one."""
    text = _shortened(str(error))
    if isinstance(error, MemoryError):  # Python's own has no message
        return text or "There is not enough memory for this."
    if isinstance(error, USER_ERRORS):
        return text
    return f"This is a bug, not a mistake of yours: {type(error).__name__}: {text}"


def _shortened(text: str) -> str:
    half = _LONGEST // 2 - 2  # the cause comes first and the fix last
    return text if len(text) <= _LONGEST else f"{text[:half]} … {text[-half:]}"
