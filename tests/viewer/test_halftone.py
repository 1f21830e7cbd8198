import numpy as np

import napari_dip as dip


def test_open_halftone_save_and_reopen(viewer, open_widget, run, data, tmp_path):
    [bridge] = viewer.open(data / "raw/ee569_2019s/bridge.raw", plugin="napari-dip")
    assert bridge.data.shape == (400, 600)
    [result] = run(open_widget("Halftone"))
    assert result.name == "bridge error diffusion"
    np.testing.assert_array_equal(result.data, dip.halftone.error_diffusion(bridge.data))
    result.save(str(tmp_path / "out.raw"))
    [reopened] = viewer.open(tmp_path / "out.raw", plugin="napari-dip")
    np.testing.assert_array_equal(reopened.data, result.data)


def test_compare_fills_a_grid_and_a_table(viewer, open_widget, run):
    [camera] = viewer.open_sample("napari-dip", "camera")
    compare = open_widget("Compare Halftones")
    mine = viewer.add_image(dip.halftone.threshold(camera.data, 90), name="mine")
    made = run(compare, halftones=["Bayer 4", "Stucki"], layers=[mine])
    table = compare.panel["Errors"]
    assert viewer.canvas.grid.enabled
    assert list(table.frame.index) == ["Bayer 4", "Stucki", "mine"]
    expected = [dip.halftone.fidelity(camera.data, layer.data) for layer in (*made, mine)]
    assert list(table.frame["fidelity"]) == expected
    table.view.selectRow(1)
    assert viewer.layers.selection.active is made[1]
    viewer.layers.selection.active = mine
    assert table.selected_rows() == [2]
