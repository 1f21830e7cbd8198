"""Structured Edges, straight from its definition."""

import numpy as np
from scipy import ndimage

GRID = (1, 4, 8, 11, 14)


def triangle(plane, radius):
    taps = np.convolve(np.ones(radius + 1), np.ones(radius + 1)) / (radius + 1) ** 2
    padded = np.pad(plane.astype(float), radius, "symmetric")
    for axis in (0, 1):
        padded = np.apply_along_axis(np.convolve, axis, padded, taps, "valid")
    return padded


def halve(plane):
    return plane.reshape(len(plane) // 2, 2, -1, 2).mean(axis=(1, 3))


def luv(picture):
    to_xyz = [
        [0.430574, 0.341550, 0.178325],
        [0.222015, 0.706655, 0.071330],
        [0.020183, 0.129553, 0.939180],
    ]
    x, y, z = np.tensordot(to_xyz, picture / 255, (1, 2))
    light = np.where(y > (6 / 29) ** 3, 116 * np.cbrt(y) - 16, (29 / 3) ** 3 * y) / 270
    total = x + 15 * y + 3 * z + 1e-35
    u = 13 * light * (4 * x / total - 0.197833) + 88 / 270
    return [light, u, 13 * light * (9 * y / total - 0.468331) + 134 / 270]


def oriented_gradients(colors):
    gradients = np.array([across + 1j * down for down, across in map(np.gradient, colors)])
    strongest = np.take_along_axis(gradients, abs(gradients).argmax(axis=0)[None], 0)[0]
    magnitude = abs(strongest) / (triangle(abs(strongest), 4) + 0.01)
    turns = np.angle(strongest) / (np.pi / 4)
    shares = [np.maximum(0, 1 - abs((turns - k + 2) % 4 - 2)) for k in range(4)]
    return [magnitude] + [magnitude * share for share in shares]


def channels(picture):
    colors = luv(picture)
    small = [halve(color) for color in colors]
    return (
        small + [halve(plane) for plane in oriented_gradients(colors)] + oriented_gradients(small)
    )


def features(planes, row, col):
    """All 7228 features of the position at a half-size pixel."""
    regular, similarity = planes[:, :13, row - 8 : row + 8, col - 8 : col + 8].astype(int)
    cells = similarity[:, GRID][:, :, GRID].reshape(13, 25)
    first, second = np.triu_indices(25, 1)
    return np.concatenate([regular.ravel(), (cells[:, first] - cells[:, second]).ravel()])


def trees(arrays):
    """Turn a model file's arrays into linked nodes."""
    kinds, thresholds = iter(arrays["features"]), iter(arrays["thresholds"])
    weights, patches = iter(arrays["weights"]), iter(arrays["patches"])
    roots = []
    for _ in arrays["sizes"]:
        roots.append({})
        queue = [roots[-1]]
        for node in queue:
            if (feature := next(kinds)) >= 0:
                node.update(feature=feature, threshold=next(thresholds), children=({}, {}))
                queue += node["children"]
            elif weight := int(next(weights)):
                node.update(weight=weight, labels=unpack(next(patches)))
    return roots


def unpack(packed):
    return np.concatenate([packed >> shift & 3 for shift in (0, 2, 4, 6)]).reshape(16, 16).T


def neighbors(labels):
    padded = np.pad(labels, 1, "edge")
    return np.array(
        [labels, padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]]
    )


def sharpened(labels, colors, steps):
    segments = range(labels.max() + 1)
    means = [np.floor(colors[labels == segment].mean(axis=0) + 0.5) for segment in segments]
    costs = np.array([((colors - mean) ** 2 // 4).sum(axis=2) for mean in means])
    for _ in range(steps):
        is_near = [(neighbors(labels) == segment).any(axis=0) for segment in segments]
        labels = np.where(is_near, costs, np.inf).argmin(axis=0)
    return labels


def votes(padded, planes, roots, per_position, sharpen):
    """The weighted votes for a picture with a margin of 16, margin included."""
    colors = np.floor(np.dstack([triangle(padded[..., c], 1) for c in range(3)]) + 0.5)
    total = np.zeros(padded.shape[:2])
    for row in range(8, planes.shape[2] - 8):
        for col in range(8, planes.shape[3] - 8):
            values = features(planes, row, col)
            patch = np.s_[2 * row - 8 : 2 * row + 8, 2 * col - 8 : 2 * col + 8]
            for slot in range(per_position):
                phase = row % 2 * 2 + (row + col) % 2
                node = roots[(phase * per_position + slot) % len(roots)]
                while "children" in node:
                    node = node["children"][int(values[node["feature"]] >= node["threshold"])]
                if node:
                    labels = sharpened(node["labels"], colors[patch], sharpen)
                    total[patch] += node["weight"] * (neighbors(labels) != labels).any(axis=0)
    return total


def suppress(edges):
    down, across = np.gradient(triangle(edges, 4))
    down_twice, mixed = np.gradient(down)
    sign = np.where(mixed > 0, -1, 1)
    angle = np.arctan(down_twice * sign / (np.gradient(across, axis=1) + 1e-5))
    pixels, normal = np.indices(edges.shape), np.array([np.sin(angle), np.cos(angle)])
    thin = edges.astype(float)
    for side in (pixels + normal, pixels - normal):
        thin[1.01 * edges < ndimage.map_coordinates(edges, side, order=1, mode="nearest")] = 0
    for step in range(5):
        for line in (thin[step], thin[-1 - step], thin[:, step], thin[:, -1 - step]):
            line *= step / 5
    return thin


def gini_after_split(values, classes, threshold):
    sides = classes[values < threshold], classes[values >= threshold]
    return sum(len(side) * 2 * side.mean() * (1 - side.mean()) for side in sides)
