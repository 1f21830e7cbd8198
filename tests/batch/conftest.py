import numpy as np
import pytest
from PIL import Image
from skimage import data as pictures


@pytest.fixture
def recipe(tmp_path):
    """Saves a recipe with these steps, and returns its path."""

    def save(*steps):
        path = tmp_path / "job.yaml"
        path.write_text("version: 1\nsteps:\n" + "".join(f"  - {step}\n" for step in steps))
        return path

    return save


@pytest.fixture
def many_files(tmp_path):
    """A folder with enough work that a run can be interrupted in the middle."""
    folder, camera = tmp_path / "in", pictures.camera()
    folder.mkdir()
    for number in range(150):
        picture = Image.fromarray(np.roll(camera, number, 0))
        picture.save(folder / f"{number:03}.png", compress_level=0)
    return folder


@pytest.fixture
def contents():
    """Reads a folder's files, by name."""
    return lambda folder: {p.name: p.read_bytes() for p in folder.iterdir() if p.is_file()}
