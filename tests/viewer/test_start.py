import numpy as np
import pytest
from npe2 import PluginManifest
from qtpy.QtCore import QUrl

from napari_dip.viewer.dock import manual
from napari_dip.viewer.start import Start
from napari_dip.viewer.start.entries import all_entries
from tests.promises.listing import napari_facts


@pytest.fixture
def start(on_model, wait):
    wait(widget := on_model(Start))
    return widget


def test_every_method_is_listed():
    listed = {f"widget {entry.widget!r} method {entry.method}" for entry in all_entries()}
    assert {
        fact for fact in napari_facts() if " method " in fact and " control " not in fact
    } <= listed


def test_the_menu_begins_with_start():
    manifest = PluginManifest.from_distribution("napari-dip")
    assert manifest.contributions.widgets[0].display_name == "Start"


def test_other_tools_names_are_known(start):
    for query, method in {
        "cv2.medianBlur": "median",
        "Despeckle": "median",
        "unsharp mask": "sharpen",
        "equalizeHist": "equalize",
        "warpPerspective": "homography",
        "FFT bandpass": "bandpass",
        "filter2D": "convolve",
        "make binary": "binarize",
        "floyd": "error_diffusion",
        "distanceTransform": "distance",
        "stripes": "remove_periodic_noise",
    }.items():
        start.search.value = query
        assert start.found()[0].method == method, query
    start.search.value = "Analyze Particles..."
    assert start.found()[0].widget == "Count and Classify"
    start.search.value = "zzz"
    assert (start.found(), "No method" in start.status.value) == ([], True)


def test_a_click_opens_the_widget_on_the_selected_layer(user, viewer):
    first, second = (viewer.add_image(np.eye(9, dtype=np.uint8)) for _ in range(2))
    halftone = user.open("Halftone")
    user.choose(halftone.image, first.name)
    start = user.open("Start")
    start.search.value = "manga"
    user.click_row(start.tree, 0)
    assert (halftone.method.value, halftone.image.value) == ("dots", second)
    user.click(halftone.bar.manual)
    browser = halftone.native.findChild(manual.QTextBrowser)
    assert browser.toPlainText().startswith("Halftoning")
    browser.setSource(QUrl("jobs/scan.md"))
    assert browser.toPlainText().startswith("Scan")
    assert browser.document().resource(2, QUrl("../images/job-scan.jpg")).width() == 760
    browser.window().close()
