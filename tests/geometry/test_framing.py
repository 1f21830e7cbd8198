"""Whole pixels are moved by kernels only in larger pictures. NumPy says where they belong."""

import numpy as np
import pytest

from napari_dip import geometry
from napari_dip._core._kernels import crop_pad_flip


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4", "f8"])
@pytest.mark.parametrize("shape", [(64, 64), (131, 149), (131, 149, 3), (70, 81, 4)], ids=str)
def test_pixels_go_where_numpy_puts_them(threads, shape, dtype, monkeypatch):
    monkeypatch.setattr(crop_pad_flip, "_FEWEST_BYTES", 0)
    image = (np.random.default_rng(0).random(shape) * 255).astype(dtype)
    margins = ((3, 20), (17, 35))
    for found, wanted in [
        (geometry.flip(image, "horizontal"), image[:, ::-1]),
        (geometry.flip(image, "vertical"), image[::-1]),
        (geometry.crop(image, 0, shape[1] - 64, 64, 64), image[:64, -64:]),
        (geometry.rescale(image, 2, interpolation="nearest"), image.repeat(2, 0).repeat(2, 1)),
        *((geometry.rotate90(image, turns), np.rot90(image, turns)) for turns in range(4)),
        *(
            (
                geometry.pad(image, margins, border=b),
                np.pad(image, [*margins, (0, 0)][: image.ndim], m),
            )
            for b, m in {"fill": "constant", "mirror": "reflect", "wrap": "wrap"}.items()
        ),
    ]:
        np.testing.assert_array_equal(found, wanted, strict=True)
