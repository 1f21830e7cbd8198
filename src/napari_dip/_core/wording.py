"""How every front end words counts."""


def counted(count: int, noun: str) -> str:
    """Word a count, such as "1 hole" or "1,200 holes"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
