"""Choosing an ink for each pixel, among those whose bits are set in ``allowed``."""

import numpy as np

from napari_dip._core.jit import kernel


@kernel(fastmath={"contract"})
def diffuse(
    goals: np.ndarray,
    allowed: np.ndarray,
    colors: np.ndarray,
    taps: tuple[np.ndarray, np.ndarray, np.ndarray],
    most: float,
    errors: np.ndarray,
    inks: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Diffuse some rows in serpentine order, to the nearest of ``colors``.

    ``taps`` are each weight's rows down, columns ahead and share. ``errors`` is a ring of rows with
    margins, each of interleaved channels. An error is held within ±``most``, and a pixel with one
    ink passes on none, so that nothing spills across a solid area.
    """
    down, ahead, shares = taps
    width = inks.shape[1]
    margin = (errors.shape[1] - 3 * width) // 2
    for row in range(start, stop):
        values, here = goals[row].reshape(-1), errors[row % len(errors)]
        direction = -1 if row % 2 else 1
        own, near = 0, np.float32(0)
        for tap in range(len(shares)):
            if down[tap] == 0:  # these come first
                own += 1
                near = shares[tap] if ahead[tap] == 1 else near
            elif down[tap] <= row:
                sent = errors[(row - down[tap]) % len(errors)]
                first = margin - 3 * ahead[tap] * (-direction if down[tap] % 2 else direction)
                for index in range(len(values)):
                    values[index] += shares[tap] * sent[np.uintp(first + index)]
        x = y = z = np.float32(0)
        for count in range(width):
            col = np.uintp(count if direction > 0 else width - 1 - count)
            at = 3 * np.intp(col)
            x = values[np.uintp(at)] + near * x
            y = values[np.uintp(at + 1)] + near * y
            z = values[np.uintp(at + 2)] + near * z
            for tap in range(1 if near else 0, own):
                source = margin + at - 3 * direction * ahead[tap]
                x += shares[tap] * here[np.uintp(source)]
                y += shares[tap] * here[np.uintp(source + 1)]
                z += shares[tap] * here[np.uintp(source + 2)]
            choices = allowed[row, col]
            best = np.uint32(0xFFFFFFFF)
            for ink in range(len(colors)):
                dx, dy, dz = x - colors[ink, 0], y - colors[ink, 1], z - colors[ink, 2]
                # A float's bits sort as it does. The ink rides in the lowest four: no branch.
                bits = np.float32(dx * dx + dy * dy + dz * dz).view(np.uint32)
                barred = np.uint32((choices >> ink & 1) - 1) & np.uint32(0xFFFFFFF0)
                best = min(best, np.uint32(bits & np.uint32(0xFFFFFFF0) | barred | ink))
            chosen = best & np.uint32(15)
            inks[row, col] = chosen
            limit = np.float32(most if choices & (choices - 1) else 0)
            x = min(max(x - colors[chosen, 0], -limit), limit)
            y = min(max(y - colors[chosen, 1], -limit), limit)
            z = min(max(z - colors[chosen, 2], -limit), limit)
            at += margin
            here[np.uintp(at)], here[np.uintp(at + 1)], here[np.uintp(at + 2)] = x, y, z


@kernel
def by_thresholds(
    mixtures: np.ndarray, allowed: np.ndarray, order: np.ndarray, tile: np.ndarray, inks: np.ndarray
) -> None:
    """Add up each pixel's shares of the inks in ``order``, until they pass its threshold."""
    for row in range(len(inks)):
        for col in range(inks.shape[1]):
            shares, choices = mixtures[row, col], allowed[row, col]
            total = 0.0
            for ink in order:
                total += shares[ink] * (choices >> ink & 1)
            left = total * tile[row % len(tile), col % len(tile)]
            for ink in order:
                if choices >> ink & 1:
                    inks[row, col] = ink
                    left -= shares[ink]
                    if left < 0:
                        break
