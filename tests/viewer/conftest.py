import npe2
import pytest
from napari.components import ViewerModel
from napari.plugins._npe2 import get_widget_contribution
from napari.utils.notifications import notification_manager

from tests.viewer.user import User


@pytest.fixture
def viewer(request):
    """A real window with a real canvas, unless the test is marked `windowless`."""
    if request.node.get_closest_marker("windowless"):
        npe2.PluginManager.instance().discover()
        return request.getfixturevalue("model")
    return request.getfixturevalue("make_napari_viewer")(show=True)


@pytest.fixture
def user(viewer, qtbot):
    """Sends real mouse and key events to the window, at 1366×768."""
    person = User(viewer, qtbot)
    yield person
    person.viewer = None  # pytest keeps the fixture, and napari checks that its window is freed


@pytest.fixture
def model():
    """A viewer without a window, which is much quicker to make."""
    return ViewerModel()


@pytest.fixture
def on_model(model, qtbot):
    """Makes a widget on that viewer."""

    def make(kind, *arguments):
        widget = kind(model, *arguments)
        qtbot.addWidget(widget.native)
        return widget

    return make


@pytest.fixture
def open_widget(viewer, request):
    """Docks one of our widgets by its name in the menu."""
    if not hasattr(viewer, "window"):
        make = request.getfixturevalue("on_model")
        return lambda name: make(get_widget_contribution("napari-dip", name)[0])
    return lambda name: viewer.window.add_plugin_dock_widget("napari-dip", name)[1]


@pytest.fixture
def wait(qtbot):
    """Waits until some widgets have finished their work, which may include compiling it."""
    return lambda *widgets: qtbot.waitUntil(
        lambda: not any(widget.busy for widget in widgets), timeout=400_000
    )


@pytest.fixture
def run(viewer, wait):
    """Sets a widget's controls in order, clicks its button and returns the layers it adds."""

    def run(widget, **controls):
        for name, value in controls.items():
            getattr(widget, name).value = value
        before = list(viewer.layers)
        widget.run.native.click()
        wait(widget)
        return [layer for layer in viewer.layers if layer not in before]

    return run


@pytest.fixture(autouse=True)
def notices(monkeypatch):
    """The notifications' texts. One that carries a traceback fails the test."""
    texts, faults = [], []

    def receive(notification):
        texts.append(notification.message)
        faults.append(getattr(notification, "exception", None))

    monkeypatch.setattr(notification_manager, "dispatch", receive)
    yield texts
    for fault in faults:
        if isinstance(fault, Exception) and not isinstance(fault, Warning):
            raise fault
