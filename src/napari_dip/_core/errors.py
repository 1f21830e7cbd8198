"""Telling a user's mistake from a bug of ours."""


class InputError(ValueError):
    """A mistake in an argument or a file. Its message names the cause and the fix."""


# These mean that the input or the machine was at fault. Any other exception is a bug.
USER_ERRORS = (InputError, OSError, MemoryError)
_LONGEST = 1000


def explain(error: BaseException) -> str:
    """Word any error in a sentence of bounded length; a bug says that it is one."""
    text = str(error)
    if len(text) > _LONGEST:  # the fix stands at the end
        text = f"{text[: _LONGEST // 2]} … {text[-_LONGEST // 2 :]}"
    if isinstance(error, MemoryError):  # Python's own has no message
        return text or "There is not enough memory for this."
    if isinstance(error, USER_ERRORS):
        return text
    return f"This is a bug, not a mistake of yours: {type(error).__name__}: {text}"
