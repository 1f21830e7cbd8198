import pytest

from napari_dip.edges import train_structured_edges
from tests.edges.structured.scenes import scene


@pytest.fixture(scope="session")
def forest():
    """A tiny forest that knows the generated scenes."""
    images, regions = zip(*map(scene, range(30)), strict=True)
    return train_structured_edges(images, regions, trees=4, samples=10_000)
