import numpy as np

KERNELS = {
    "floyd-steinberg": [[0, 0, 0], [0, 0, 7], [3, 5, 1]],
    "jarvis-judice-ninke": [[0] * 5, [0] * 5, [0, 0, 0, 7, 5], [3, 5, 7, 5, 3], [1, 3, 5, 3, 1]],
    "stucki": [[0] * 5, [0] * 5, [0, 0, 0, 8, 4], [2, 4, 8, 4, 2], [1, 2, 4, 2, 1]],
}


def error_diffusion(image, name):
    weights = np.array(KERNELS[name]) / np.sum(KERNELS[name])
    tones, result = image.astype(float), np.zeros(image.shape, np.uint8)
    for row, col in np.ndindex(image.shape):
        result[row, col] = 255 * (tones[row, col] > 127)
        error = tones[row, col] - result[row, col]
        for (i, j), weight in np.ndenumerate(weights):
            to = (row + i - len(weights) // 2, col + j - len(weights) // 2)
            if weight and to[0] < image.shape[0] and 0 <= to[1] < image.shape[1]:
                tones[to] += error * weight
    return result
