"""Plain versions of the panel's steps, and the measure of its error."""

import numpy as np
from scipy import ndimage, optimize
from skimage import color


def light_of(srgb):
    shares = np.asarray(srgb) / 255
    return np.where(shares > 0.04045, ((shares + 0.055) / 1.055) ** 2.4, shares / 12.92)


def lab(light, panel):
    """CIELAB under the panel's white, which is its second ink."""
    return color.xyz2lab(light / light_of(panel.measured[1]) @ color.colorconv.xyz_from_rgb.T)


def on_panel(photo, panel):
    black, white = light_of(panel.measured[:2])
    return black + light_of(photo) * (white - black)


def visible_error(photo, looks, panel):
    """The mean CIELAB distance of a simulation from its photo, both blurred in linear light."""
    blurred = (
        lab(ndimage.gaussian_filter(light, 1.5, axes=(0, 1)), panel)
        for light in (on_panel(photo, panel), light_of(looks))
    )
    return np.linalg.norm(np.subtract(*blurred), axis=-1).mean()


def least_distance(srgb, panel):
    """How near in CIELAB any mixture of the inks comes to a color."""
    goal, inks = lab(on_panel(srgb, panel), panel), light_of(panel.measured)
    found = optimize.minimize(
        lambda shares: np.square(lab(shares @ inks, panel) - goal).sum() / 100,
        np.full(len(inks), 1 / len(inks)),
        bounds=[(0, 1)] * len(inks),
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
    )
    return np.sqrt(100 * found.fun)


def diffuse(goals, allowed, colors, kernel, most):
    goals, inks = goals.astype(float), np.zeros(allowed.shape, np.uint8)
    height, width = inks.shape
    for row in range(height):
        step = -1 if row % 2 else 1
        for col in range(width)[::step]:
            choices = [ink for ink in range(len(colors)) if allowed[row, col] >> ink & 1]
            distances = np.square(colors[choices] - goals[row, col]).sum(axis=1)
            inks[row, col] = ink = choices[distances.argmin()]
            error = np.clip(goals[row, col] - colors[ink], -most, most) * (len(choices) > 1)
            for (i, j), share in np.ndenumerate(kernel):
                y, x = row + i - len(kernel) // 2, col + step * (j - kernel.shape[1] // 2)
                if share and y < height and 0 <= x < width:
                    goals[y, x] += share * error
    return inks


def pack_rows(codes, bits):
    """Spell each row out in binary digits."""
    rows = ("".join(f"{code:0{bits}b}" for code in row) for row in codes.tolist())
    return bytes(
        int(row[at : at + 8].ljust(8, "0"), 2) for row in rows for at in range(0, len(row), 8)
    )
