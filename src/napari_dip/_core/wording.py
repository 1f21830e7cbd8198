"""How every front end words counts and mistakes."""

# These mean that the input or the machine was at fault, and their messages say what to do.
USER_ERRORS = (ValueError, OSError, MemoryError)


def explain(error: Exception) -> str:
    """Return the message of one of the `USER_ERRORS`; Python's own MemoryError has none."""
    return str(error) or "There is not enough memory for this."


def counted(count: int, noun: str) -> str:
    """Word a count, such as "1 hole" or "1,200 holes"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
