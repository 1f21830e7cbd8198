"""The 3×3 patterns of W. K. Pratt, Digital Image Processing, tables 14.3-1 to 14.3-3.

A window's code is its nine cells, read row by row, as a binary number, and a table has an entry
for each code. S, T and K stand for shrinking, thinning and skeletonizing.
"""

import numpy as np

# These match the mask, and mark a pixel for deletion. They are listed by rising bond.
_CONDITIONAL = [
    ("S", "001/010/000 100/010/000 000/010/100 000/010/001"),
    ("S", "000/011/000 010/010/000 000/110/000 000/010/010"),
    ("S", "001/011/000 011/010/000 110/010/000 100/110/000"),
    ("S", "000/110/100 000/010/110 000/010/011 000/011/001"),
    ("TK", "010/011/000 010/110/000 000/110/010 000/011/010"),
    ("STK", "001/011/001 111/010/000 100/110/100 000/010/111"),
    ("ST", "110/011/000 010/011/001 011/110/000 001/011/010"),
    ("ST", "011/011/000 110/110/000 000/110/110 000/011/011"),
    ("ST", "110/011/001 011/110/100"),
    ("STK", "111/011/000 011/011/001 111/110/000 110/110/100"),
    ("STK", "100/110/110 000/110/111 000/011/111 001/011/011"),
    ("STK", "111/011/001 111/110/100 100/110/111 001/011/111"),
    ("STK", "011/011/011 111/111/000 110/110/110 000/111/111"),
    ("STK", "111/011/011 011/011/111 111/111/100 111/111/001"),
    ("STK", "111/110/110 110/110/111 100/111/111 001/111/111"),
    ("STK", "111/011/111 111/111/101 111/110/111 101/111/111"),
    ("K", "111/111/011 111/111/110 110/111/111 011/111/111"),
]

# These match the marks, and save a pixel. M is marked and D is either; of A, B and C at least one
# is marked.
_UNCONDITIONAL = [
    ("STK", "00M/0M0/000 M00/0M0/000"),  # spur
    ("K", "000/0M0/00M 000/0M0/M00"),
    ("STK", "000/0M0/0M0 000/0MM/000"),  # single 4-connection
    ("K", "000/MM0/000 0M0/0M0/000"),
    ("ST", "00M/0MM/000 0MM/0M0/000 MM0/0M0/000 M00/MM0/000"),  # L cluster
    ("ST", "000/MM0/M00 000/0M0/MM0 000/0M0/0MM 000/0MM/00M"),
    ("K", "0M0/0MM/000 0M0/MM0/000 000/0MM/0M0 000/MM0/0M0"),  # L corner
    ("ST", "0MM/MM0/000 MM0/0MM/000 0M0/0MM/00M 00M/0MM/0M0"),  # 4-connected offset
    ("ST", "0AM/0MB/M00 MB0/AM0/00M 00M/AM0/MB0 M00/0MB/0AM"),  # spur corner cluster
    ("STK", "MMD/MMD/DDD"),  # corner cluster
    ("K", "DDD/DMM/DMM"),
    ("ST", "DM0/MMM/D00 0MD/MMM/00D 00D/MMM/0MD D00/MMM/DM0"),  # tee branch
    ("ST", "DMD/MM0/0M0 0M0/MM0/DMD 0M0/0MM/DMD DMD/0MM/0M0"),
    ("K", "DMD/MMM/DDD DMD/MMD/DMD DDD/MMM/DMD DMD/DMM/DMD"),
    ("STK", "MDM/DMD/ABC MDC/DMB/MDA CBA/DMD/MDM ADM/BMD/CDM"),  # vee branch
    ("STK", "DM0/0MM/M0D 0MD/MM0/D0M D0M/MM0/0MD M0D/0MM/DM0"),  # diagonal branch
]

_CODES = np.arange(512)
CENTER = _CODES & 16 > 0
_RING = [_CODES & bit > 0 for bit in (8, 64, 128, 256, 32, 4, 2, 1, 8)]  # E, NE, N, ... E


def matching(patterns: str) -> np.ndarray:
    """Make the table of the windows that match any of some patterns."""

    def cells(pattern: str, letters: str) -> int:
        return sum(256 >> at for at, cell in enumerate(pattern) if cell in letters)

    table = np.zeros(512, bool)
    for pattern in patterns.replace("/", "").split():
        matches = _CODES & cells(pattern, "01M") == cells(pattern, "1M")
        if some := cells(pattern, "ABC"):
            matches &= _CODES & some > 0
        table |= matches
    return table


def _used_by(kind: str, rows: list[tuple[str, str]]) -> np.ndarray:
    return matching(" ".join(patterns for users, patterns in rows if kind in users))


def _guo_hall(turn: int) -> np.ndarray:
    """Make the table of one of the two passes of Guo and Hall's thinning (1989, algorithm A1)."""
    pairs = [np.sum([_RING[k] | _RING[k + 1] for k in range(at, 8, 2)], 0) for at in (0, 1)]
    ahead, left, beyond, right = (_RING[(turn + k) % 8] for k in (0, 1, 2, 7))
    return SIMPLE & np.isin(np.min(pairs, 0), (2, 3)) & ~((left | beyond | ~right) & ahead)


def _crossings() -> np.ndarray:
    """Count how often a walk around the center goes from an unset side into set pixels."""
    return np.sum([~_RING[k] & (_RING[k + 1] | _RING[k + 2]) for k in (0, 2, 4, 6)], axis=0)


MARK = {kind: _used_by(kind, _CONDITIONAL) for kind in "STK"}
KEEP = {kind: _used_by(kind, _UNCONDITIONAL) for kind in "STK"}
# Deleting a simple pixel changes neither objects nor holes.
SIMPLE = CENTER & (_crossings() == 1)
GUO_HALL = _guo_hall(0), _guo_hall(4)
BRIDGE = ~CENTER & (_crossings() >= 2)
BRIDGE &= ~matching("101/000/000 100/000/100 000/000/101 001/000/001")
