import numpy as np
import pytest
from PIL import Image

from napari_dip import halftone


@pytest.mark.parametrize(
    ("method", "arguments", "rmse", "fidelity"),
    [
        (halftone.threshold, {}, 87.3933, 77.3371),
        (halftone.ordered, {"size": 2, "gamma": 2.2}, 97.6690, 50.0569),
        (halftone.ordered, {"size": 4, "gamma": 2.2}, 101.0069, 16.5583),
        (halftone.ordered, {"size": 8, "gamma": 2.2}, 100.9145, 14.6918),
        (halftone.error_diffusion, {"gamma": 2.2}, 98.8471, 13.4273),
        (halftone.error_diffusion, {"gamma": 2.2, "serpentine": True}, 98.7502, 11.4417),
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


@pytest.mark.parametrize(("size", "rmse"), [(2, 108.6425), (8, 107.1805), (32, 107.0031)])
def test_bridge(data, size, rmse):
    bridge = np.fromfile(data / "raw/ee569_2019s/bridge.raw", np.uint8).reshape(400, 600)
    found = halftone.rmse(bridge, halftone.ordered(bridge, size=size))
    assert found == pytest.approx(rmse, abs=1e-4)


def test_sailboat_byte_for_byte(data):
    sailboat = np.fromfile(data / "raw/ee569_2015f/Sailboat.raw", np.uint8).reshape(512, 512, 3)
    expected = np.fromfile(data / "expected/sailboat_separable.raw", np.uint8)
    np.testing.assert_array_equal(halftone.color_diffusion(sailboat, "separable").ravel(), expected)


@pytest.mark.parametrize("seed", [0, 1])
def test_search_on_the_house(data, seed):
    house = np.asarray(Image.open(data / "photos/house.tif"))
    assert halftone.fidelity(house, halftone.direct_binary_search(house, seed=seed)) <= 6.5
