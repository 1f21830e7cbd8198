import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays
from PIL import Image

from napari_dip import halftone
from tests.naive import halftone as naive


@pytest.mark.parametrize(
    ("method", "arguments", "rmse", "fidelity"),
    [
        (halftone.threshold, {}, 87.3933, 77.3371),
        (halftone.ordered, {"size": 2, "gamma": 2.2}, 97.6690, 50.0569),
        (halftone.ordered, {"size": 4, "gamma": 2.2}, 101.0069, 16.5583),
        (halftone.ordered, {"size": 8, "gamma": 2.2}, 100.9145, 14.6918),
        (halftone.error_diffusion, {"gamma": 2.2}, 98.8471, 13.4273),
    ],
)
def test_purdue_table(data, method, arguments, rmse, fidelity):
    house = np.asarray(Image.open(data / "photos/house.tif"))
    table = halftone.compare(house, {"it": method(house, **arguments)})
    assert table.loc["it", "rmse"] == pytest.approx(rmse, abs=2e-4)
    assert table.loc["it", "fidelity"] == pytest.approx(fidelity, abs=2e-4)


@pytest.mark.parametrize(
    ("name", "method", "arguments"),
    [
        ("bayer2", halftone.ordered, {"size": 2}),
        ("bayer4", halftone.ordered, {"size": 4}),
        ("bayer8", halftone.ordered, {"size": 8}),
        ("floyd_steinberg", halftone.error_diffusion, {}),
        ("stucki", halftone.error_diffusion, {"kernel": "stucki"}),
    ],
)
def test_mandrill_byte_for_byte(data, name, method, arguments):
    mandrill = np.fromfile(data / "raw/ee569_2015f/mandrill.raw", np.uint8).reshape(512, 512)
    expected = np.fromfile(data / f"expected/mandrill_{name}.raw", np.uint8)
    np.testing.assert_array_equal(method(mandrill, **arguments).ravel(), expected)


@pytest.mark.parametrize("kernel", naive.KERNELS)
@given(image=arrays.arrays(np.uint8, arrays.array_shapes(min_dims=2, max_dims=2, max_side=9)))
def test_diffusion_equals_its_naive_twin(kernel, image):
    found = halftone.error_diffusion(image, kernel)
    np.testing.assert_array_equal(found, naive.error_diffusion(image, kernel))
