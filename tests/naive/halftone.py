import numpy as np
from scipy import ndimage

_FIVE = [[0] * 5] * 2
KERNELS = {
    "floyd-steinberg": np.array([[0, 0, 0], [0, 0, 7], [3, 5, 1]]) / 16,
    "jarvis-judice-ninke": np.array([*_FIVE, [0, 0, 0, 7, 5], [3, 5, 7, 5, 3], [1, 3, 5, 3, 1]])
    / 48,
    "stucki": np.array([*_FIVE, [0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [1, 2, 4, 2, 1]]) / 42,
    "burkes": np.array([[0] * 5, [0, 0, 0, 8, 4], [2, 4, 8, 4, 2]]) / 32,
    "sierra": np.array([*_FIVE, [0, 0, 0, 5, 3], [2, 4, 5, 4, 2], [0, 2, 3, 2, 0]]) / 32,
    "sierra-two-row": np.array([[0] * 5, [0, 0, 0, 4, 3], [1, 2, 3, 2, 1]]) / 16,
    "sierra-lite": np.array([[0, 0, 0], [0, 0, 2], [1, 1, 0]]) / 4,
    "atkinson": np.array([*_FIVE, [0, 0, 0, 1, 1], [0, 1, 1, 1, 0], [0, 0, 1, 0, 0]]) / 8,
}
INKS = {
    "K": (0, 0, 0),
    "R": (255, 0, 0),
    "G": (0, 255, 0),
    "B": (0, 0, 255),
    "C": (0, 255, 255),
    "M": (255, 0, 255),
    "Y": (255, 255, 0),
    "W": (255, 255, 255),
}


def light(image, gamma):
    image = np.array(image, float)
    return image if gamma == 1 else 255 * (image / 255) ** gamma


def diffuse(tones, kernel, serpentine, choose, adapt=None):
    """The textbook loop. `choose(value, place)` gives the output and the error."""
    weights = KERNELS[kernel] if isinstance(kernel, str) else np.asarray(kernel)
    taps = [
        (i - weights.shape[0] // 2, j - weights.shape[1] // 2, weight)
        for (i, j), weight in np.ndenumerate(weights)
        if weight
    ]
    values, result = tones.copy(), np.zeros(tones.shape, np.uint8)
    height, width = tones.shape[:2]
    for row in range(height):
        step = -1 if serpentine and row % 2 else 1
        for col in range(width)[::step]:
            result[row, col], error = choose(values[row, col], (row, col))
            shares = {(row + i, col + step * j): weight for i, j, weight in taps}
            if adapt:
                error, shares = adapt(error, (row, col), shares)
            for (i, j), share in shares.items():
                if i < height and 0 <= j < width:
                    values[i, j] += error * share
    return result


def ladder(levels, gamma):
    codes = [int(255 * level / (levels - 1) + 0.5) for level in range(levels)]
    return codes, light(codes, gamma).tolist()


def error_diffusion(
    image, kernel="floyd-steinberg", serpentine=False, threshold=127, levels=2, gamma=1
):
    codes, tones = ladder(levels, gamma)
    cuts = [tones[k] + (tones[k + 1] - tones[k]) / 255 * threshold for k in range(levels - 1)]

    def choose(value, _):
        level = sum(value > cut for cut in cuts)
        return codes[level], value - tones[level]

    return diffuse(light(image, gamma), kernel, serpentine, choose)


def adaptive_diffusion(image, kernel="floyd-steinberg", serpentine=False, contrast=16, gamma=1):
    def choose(value, _):
        return 255 * (value > 127), value - 255 * (value > 127)

    def adapt(error, place, shares):
        adapted = {}
        for (i, j), share in reversed(shares.items()):
            is_inside = i < image.shape[0] and 0 <= j < image.shape[1]
            step = np.sign(error) * (float(image[i, j]) - float(image[place])) if is_inside else 0
            adapted[i, j] = share * (1 + step / (contrast + abs(step)))
        return error * (sum(reversed(shares.values())) / sum(adapted.values())), adapted

    return diffuse(light(image, gamma), kernel, serpentine, choose, adapt)


def quadruple(red, green, blue):
    if red + green > 255:
        if green + blue > 255:
            return "CMYW" if red + green + blue > 510 else "MYGC"
        return "RGMY"
    if green + blue <= 255:
        return "KRGB" if red + green + blue <= 255 else "RGBM"
    return "CMGB"


def nearest(color, inks):
    squares = (color - inks) ** 2
    return np.argmin(squares[:, 0] + squares[:, 1] + squares[:, 2])


def mbvq(image, kernel="floyd-steinberg", serpentine=False, gamma=1):
    tones = light(image, gamma)

    def choose(color, place):
        inks = np.array([INKS[name] for name in quadruple(*tones[place])])
        ink = inks[nearest(color, inks)]
        return ink, color - ink

    return diffuse(tones, kernel, serpentine, choose)


def palette_diffusion(image, palette, kernel="floyd-steinberg", serpentine=False, gamma=1):
    """For pictures whose colors the palette can mix."""
    inks = light(palette, gamma)

    def choose(color, _):
        ink = nearest(color, inks)
        return palette[ink], np.clip(color - inks[ink], -255, 255)

    return diffuse(light(image, gamma), kernel, serpentine, choose)


def ordered(image, matrix, levels=2, gamma=1, noise=0):
    codes, tones = ladder(levels, gamma)
    matrix, result = np.asarray(matrix), np.zeros(image.shape, np.uint8)
    for (row, col), tone in np.ndenumerate(light(image, gamma) + noise):
        part = (matrix[row % matrix.shape[0], col % matrix.shape[1]] + 0.5) / (matrix.max() + 1)
        passed = [tone > tones[k] + (tones[k + 1] - tones[k]) * part for k in range(levels - 1)]
        result[row, col] = codes[sum(passed)]
    return result


def dots(image, cell=8, radius=7.5, cutoff=50):
    rows, cols = np.indices(image.shape)
    white = np.zeros(image.shape, bool)
    for top in range(0, image.shape[0], cell):
        for left in range(0, image.shape[1], cell):
            mean = image[top : top + cell, left : left + cell].mean()
            squares = (rows - top - (cell - 1) / 2) ** 2 + (cols - left - (cell - 1) / 2) ** 2
            if mean >= cutoff and mean > 0:
                white |= squares <= (radius * mean / 255) ** 2
    return 255 * white


def fidelity(original, halftone):
    i, j = np.mgrid[-3:4, -3:4]
    blur = np.exp(-(i**2 + j**2) / 4)
    blur = (blur / blur.sum())[..., None]
    first, second = (
        255 * np.cbrt(ndimage.correlate(np.atleast_3d(light(x, 2.2)), blur, mode="constant") / 255)
        for x in (original, halftone)
    )
    return np.sqrt(np.mean((first - second) ** 2))


def screen(tone, cell, angle, shape):
    """Round dots by the spot function's own distribution, at the exact ruling."""

    def spot(u, v):
        return np.cos(2 * np.pi * u) + np.cos(2 * np.pi * v)

    rows, cols = np.indices(shape) + 0.5
    place = (cols - 1j * rows) * np.exp(-1j * np.radians(angle)) / cell
    level = np.quantile(spot(*np.indices((99, 99)) / 99), tone / 255)
    return np.where(spot(place.real, place.imag) > level, 0, 255)


def separate(image, black, ink_limit):
    light = np.maximum(image / 255, 1e-9)
    key = (1 - light.max(axis=2)) ** (1 / black)
    inks = 1 - light / (1 - key)[..., None]
    inks *= np.minimum((ink_limit / 100 - key) / np.maximum(inks.sum(axis=2), 1e-9), 1)[..., None]
    return 255 * np.stack([*np.moveaxis(inks, 2, 0), key])
