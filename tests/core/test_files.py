import errno

import pandas as pd
import pytest

from napari_dip._core.files import replacing
from napari_dip._core.tables import join_planes, write_csv


def test_a_failed_save_leaves_the_older_file_and_nothing_else(tmp_path):
    def save():
        with replacing(path) as draft:
            draft.write_text("ne")
            raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(OSError, match=r"Cannot save .*a\.txt: no space left"):
        save()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="folder does not exist"):
        write_csv(pd.DataFrame(), tmp_path / "no" / "a.csv")


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    write_csv(pd.DataFrame({"x": [-1]}, pd.Index(["=1+1"], name="name")), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines() == ["name,x", "'=1+1,-1"]


def test_a_stack_gains_a_plane_column():
    table = pd.DataFrame({"x": [7]})
    assert join_planes({(): table}).to_dict("list") == {"x": [7]}
    assert join_planes({(0,): table, (1,): table}).to_dict("list") == {"plane": [0, 1], "x": [7, 7]}
