import numpy as np
import pytest
from scipy.io import savemat

from napari_dip import edges
from napari_dip.edges.truth_files import holds_ground_truth

ENTRY = {"Boundaries": np.eye(4, 6, dtype=np.uint8), "Segmentation": np.tri(4, 6) + 1}


def test_a_real_file(data):
    path = data / "bsds500/course/Pig.mat"
    truth, regions = edges.read_ground_truth(path), edges.read_segmentations(path)
    assert (truth.dtype, regions.dtype) == (bool, np.int32)
    assert truth.shape == regions.shape == (5, 321, 481)
    assert regions.min() == 1
    assert 0.005 < truth.mean() < 0.05


@pytest.mark.parametrize("entries", [ENTRY, [ENTRY], [ENTRY] * 3])
def test_a_struct_or_a_cell_of_them(tmp_path, entries):
    savemat(path := tmp_path / "a.mat", {"groundTruth": entries})
    count = len(entries) if isinstance(entries, list) else 1
    assert holds_ground_truth(path)
    np.testing.assert_array_equal(edges.read_ground_truth(path), [ENTRY["Boundaries"]] * count)
    np.testing.assert_array_equal(edges.read_segmentations(path), [ENTRY["Segmentation"]] * count)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"ucm2": np.eye(3)}, "no variable groundTruth"),
        ({"groundTruth": np.eye(3)}, "no Boundaries"),
        ({"groundTruth": "text"}, "no Boundaries"),
        ({"groundTruth": np.empty((1, 0), object)}, "no picture"),
        ({"groundTruth": [{"Segmentation": np.eye(3)}]}, "no Boundaries"),
        ({"groundTruth": [{"Boundaries": "text"}]}, "no picture"),
        ({"groundTruth": [{"Boundaries": np.eye(3) / 2}]}, "other than 0 and 1"),
        ({"groundTruth": [ENTRY, {"Boundaries": np.eye(3)}]}, "differ in shape"),
    ],
)
def test_other_contents_are_refused(tmp_path, content, cause):
    savemat(path := tmp_path / "a.mat", content)
    with pytest.raises(ValueError, match=f"a.mat as ground truth: .*{cause}"):
        edges.read_ground_truth(path)


def test_damaged_and_newer_files_are_refused(tmp_path):
    savemat(path := tmp_path / "a.mat", {"groundTruth": [ENTRY]}, do_compression=True)
    whole = path.read_bytes()
    newer = whole[:124] + b"\0\2" + whole[126:]
    for content, cause in ((b"", "damaged"), (whole[:-30], "damaged"), (newer, "-v7")):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            edges.read_ground_truth(path)


def test_pairing_folders(tmp_path):
    names = ["m/a.PNG", "m/b.1.png", "m/c.png", "m/Thumbs.db", "m/.d.png", "m/notes.txt"]
    for name in [*names, "t/a.mat", "t/b.1.mat", "t/d.mat", "t/sub/c.mat"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    maps, truth = tmp_path / "m", tmp_path / "t"
    found = edges.pair_files(maps, truth, [".png"], [".mat"])
    assert found.pairs == {
        "a": (maps / "a.PNG", truth / "a.mat"),
        "b.1": (maps / "b.1.png", truth / "b.1.mat"),
    }
    assert [path.name for path in found.unpaired] == ["c.png", "notes.txt", "d.mat"]
    assert list(edges.pair_files(maps / "c.png", truth / "d.mat").pairs) == ["c"]
    with pytest.raises(ValueError, match=r"it has no \.tif file.* shares its name"):
        edges.pair_files(maps, truth, [".tif"])
    with pytest.raises(ValueError, match="no folder"):
        edges.pair_files(maps, tmp_path / "absent")
    (maps / "a.jpg").touch()
    with pytest.raises(ValueError, match="same name"):
        edges.pair_files(maps, truth)
