import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

from napari_dip.edges import EdgeForest, evaluate, structured_edges
from napari_dip.edges.structured import model_file
from tests.edges.structured.scenes import outlines, scene

VERSION_1 = Path(__file__).with_name("version1.npz")
PICTURE, REGIONS = scene(30)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.npz"


def assert_refused(path, cause):
    with pytest.raises(ValueError, match=f"Cannot use .*{path.name} as an edge model: .*{cause}"):
        structured_edges(PICTURE, path)


def test_a_version_1_file_still_finds_its_shapes():
    edges = structured_edges(PICTURE, VERSION_1)
    assert evaluate(edges, outlines(REGIONS), 9, tolerance=0.015).best_f > 0.9


def test_a_saved_model_is_the_same_model(forest, tmp_path):
    path = tmp_path / "any name"
    forest.save(path)
    loaded = EdgeForest.load(path)
    assert loaded.settings == forest.settings
    assert (loaded.trees, loaded.settings["pictures"]) == (4, 30)
    for model in (loaded, path, str(path), pickle.loads(pickle.dumps(forest))):
        assert np.array_equal(structured_edges(PICTURE, model), structured_edges(PICTURE, forest))


def test_a_file_is_read_again_once_it_changes(forest, path):
    forest.save(path)
    before = structured_edges(PICTURE, path)
    EdgeForest.load(VERSION_1).save(path)
    assert not np.array_equal(structured_edges(PICTURE, path), before)


def test_foreign_files_are_refused(path, tmp_path):
    assert_refused(path, "cannot be opened")
    assert_refused(tmp_path, "cannot be opened")
    for content, cause in [(b"", "empty"), (pickle.dumps({}), "another kind of file")]:
        path.write_bytes(content)
        assert_refused(path, cause)
    for members in ({"x": [1]}, {"header": [1.5]}, {"header": np.frombuffer(b"[]", np.uint8)}):
        np.savez(path, **members)
        assert_refused(path, "another kind of archive")


def test_a_truncated_file_is_refused(path):
    whole = VERSION_1.read_bytes()
    for length in (2, 30, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        assert_refused(path, "truncated")


def test_no_changed_byte_gives_another_model(path):
    whole = VERSION_1.read_bytes()
    expected = model_file.checksum(*model_file.read(VERSION_1))
    causes = set()
    for place in (*range(60), *range(60, len(whole), 97), *range(len(whole) - 380, len(whole))):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x81]) + whole[place + 1 :])
        try:
            assert model_file.checksum(*model_file.read(path)) == expected
        except ValueError as error:
            causes.add(str(error))
    assert "it is truncated or damaged" in causes
    assert all(cause.startswith("it") for cause in causes)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("thresholds", lambda a: a + 1, "checksum"),
        ("patches", lambda a: a.astype(object), "wrong type"),
        ("weights", None, "weights are missing"),
        ("header", lambda a: _with_version(a, 2), "format version 2"),
    ],
)
def test_an_edited_archive_is_refused(path, name, change, cause):
    members = dict(np.load(VERSION_1))
    old = members.pop(name)
    np.savez(path, **members, **({name: change(old)} if change else {}))
    assert_refused(path, cause)


def _with_version(header, version):
    text = json.dumps(json.loads(header.tobytes()) | {"version": version})
    return np.frombuffer(text.encode(), np.uint8)


def test_sizes_are_checked_before_anything_is_allocated(path, monkeypatch):
    np.savez(path, **{name: a for name, a in np.load(VERSION_1).items() if name != "patches"})
    with zipfile.ZipFile(path, "a") as archive, archive.open("patches.npy", "w") as member:
        header = {"descr": "|u1", "fortran_order": False, "shape": (10**12, 64)}
        np.lib.format.write_array_header_1_0(member, header)
    assert_refused(path, "wrong type or shape")
    monkeypatch.setattr(model_file, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="unpacks to more than"):
        EdgeForest.load(VERSION_1)


def _first(value):
    return lambda array: np.concatenate([np.array([value], array.dtype), array[1:]])


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("sizes", lambda a: a[:0], "0 trees"),
        ("sizes", lambda a: a + 1, "do not add up"),
        ("sizes", lambda a: a + np.int32([2, -2]), "do not form trees"),
        ("features", _first(7228), "feature that does not exist"),
        ("features", _first(-2), "feature that does not exist"),
        ("features", lambda a: a[::-1], "do not form trees"),
        ("features", lambda a: a.astype(np.int64), "wrong type"),
        ("thresholds", _first(256), "threshold is out of range"),
        ("thresholds", lambda a: a[1:], "one threshold for each"),
        ("weights", _first(16), "weight is out of range"),
        ("weights", lambda a: a[1:], "one weight for each"),
        ("patches", lambda a: a[1:], "one patch for each"),
        ("patches", lambda a: a[:, 1:], "one patch for each"),
        ("patches", lambda a: a.ravel(), "wrong type or shape"),
    ],
)
def test_a_bad_index_is_refused_even_under_a_true_checksum(path, name, change, cause):
    arrays, settings = model_file.read(VERSION_1)
    model_file.write(path, arrays | {name: change(arrays[name])}, settings)
    assert_refused(path, cause)
