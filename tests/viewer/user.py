"""Driving a window as a person does. Each event goes to whatever is on top at its place."""

from contextlib import contextmanager
from unittest import mock

import numpy as np
from qtpy.QtCore import QPoint, QPointF, Qt
from qtpy.QtGui import QKeySequence, QWheelEvent
from qtpy.QtTest import QTest
from qtpy.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QCheckBox,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QScrollArea,
    QTabBar,
)

from napari_dip.viewer.private import canvas_widget, qt_viewer

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, viewer, qtbot):
        self.viewer, self.qtbot = viewer, qtbot
        viewer.window.resize(1366, 768)
        self.window.activateWindow()
        self.settle()

    @property
    def window(self):
        return canvas_widget(self.viewer).window()

    def settle(self):
        """Wait until the window is laid out and all of our widgets are idle."""
        self.qtbot.wait(20)
        widgets = self.viewer.window.dock_widgets.values()
        self.qtbot.waitUntil(
            lambda: not any(getattr(widget, "busy", False) for widget in widgets), timeout=400_000
        )
        QApplication.processEvents()

    def open(self, name):
        """Open a widget by its name in the menu, or bring it to the front."""
        widget = self.viewer.window.add_plugin_dock_widget("napari-dip", name)[1]
        self.settle()
        self.front(widget)
        return widget

    def front(self, widget):
        """Click a widget's tab, if it has one."""
        title = widget.native.parent().windowTitle()
        for bar in self.window.findChildren(
            QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly
        ):
            for index in range(bar.count() * bar.isVisible()):
                if bar.tabText(index) == title and bar.currentIndex() != index:
                    middle = bar.tabRect(index).center()
                    if bar.rect().contains(middle) and bar.childAt(middle) is None:
                        self.click(bar, middle)
                    else:  # it is scrolled out of the bar
                        bar.setCurrentIndex(index)
        self.settle()

    def click(self, control, at=None, *, wait=True):
        """Click a control, after scrolling to it."""
        target = getattr(control, "native", control)
        if at is None and isinstance(target, QCheckBox):
            at = QPoint(8, target.height() // 2)
        QTest.mouseClick(self.window.windowHandle(), LEFT, NO_KEY, self.reach(target, at))
        if wait:
            self.settle()

    def click_row(self, view, row, left=None):
        """Click a row of a list or a table, in the middle or ``left`` pixels from its start."""
        index = view.model().index(row, 0)
        view.scrollTo(index)
        place = view.visualRect(index).intersected(view.viewport().rect())
        at = place.center() if left is None else QPoint(place.left() + left, place.center().y())
        self.click(view.viewport(), at)

    def select(self, layer):
        """Click a layer in the layer list."""
        layers = self.viewer.layers
        self.click_row(qt_viewer(self.viewer).layers, len(layers) - 1 - layers.index(layer))
        assert layers.selection.active is layer

    def choose(self, control, text):
        """Open a chooser's list and click the entry with this text."""
        box = self._part(control, QComboBox)
        row = box.findText(text)
        assert row >= 0, [box.itemText(index) for index in range(box.count())]
        self.click(box, wait=False)
        view = box.view()
        self.qtbot.waitUntil(view.isVisible)
        view.scrollTo(index := view.model().index(row, 0))
        popup = view.window()
        at = view.viewport().mapTo(popup, view.visualRect(index).center())
        for offset in (20, -20, 0):  # Qt ignores a quick click unless the pointer has moved
            QTest.mouseMove(popup.windowHandle(), at + QPoint(offset, 0))
        QTest.mouseClick(popup.windowHandle(), LEFT, NO_KEY, at)
        self.settle()
        assert box.currentText() == text

    def type(self, control, text):
        """Replace the text in a control's box, and press Enter."""
        box = self._part(control, (QAbstractSpinBox, QLineEdit))
        self.click(box, wait=False)
        QTest.keyClick(box, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClicks(box, str(text))
        QTest.keyClick(box, Qt.Key.Key_Return)
        self.settle()

    def press(self, keys):
        """Press keys such as "Ctrl+Z", wherever the focus is."""
        combination = QKeySequence(keys)[0]
        target = self.window.focusWidget() or canvas_widget(self.viewer)
        QTest.keyClick(target, combination.key(), combination.keyboardModifiers())
        self._let_go()
        self.settle()

    def wheel(self, control, notches=-1):
        """Turn the wheel with the pointer on a control."""
        target = getattr(control, "native", control)
        place = self.reach(target)
        under = self.window.childAt(place)
        spots = QPointF(under.mapFrom(self.window, place)), QPointF(self.window.mapToGlobal(place))
        how = Qt.MouseButton.NoButton, NO_KEY, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(under, QWheelEvent(*spots, QPoint(), QPoint(0, 120 * notches), *how))
        self.settle()

    def click_canvas(self, layer, position, modifier=NO_KEY):
        """Click a layer's ``(row, col)``."""
        QTest.mouseClick(self.window.windowHandle(), LEFT, modifier, self._spot(layer, position))
        self._let_go()
        self.settle()

    def drag_canvas(self, layer, start, stop, modifier=NO_KEY):
        """Drag from one ``(row, col)`` of a layer to another."""
        handle = self.window.windowHandle()
        spots = [self._spot(layer, position) for position in np.linspace(start, stop, 5)]
        QTest.mousePress(handle, LEFT, modifier, spots[0])
        for spot in spots[1:]:
            QTest.mouseMove(handle, spot)
            self.qtbot.wait(30)  # napari drops moves that come too fast
        QTest.mouseRelease(handle, LEFT, modifier, spots[-1])
        self._let_go()
        self.settle()

    @contextmanager
    def choosing(self, path):
        """Answer any file dialog with this path. The system's own takes no events from us."""
        answers = {
            "getSaveFileName": (str(path), ""),
            "getOpenFileName": (str(path), ""),
            "getOpenFileNames": ([str(path)], ""),
            "getExistingDirectory": str(path),
        }
        fakes = {name: mock.Mock(return_value=answer) for name, answer in answers.items()}
        with mock.patch.multiple(QFileDialog, **fakes):
            yield

    def reach(self, target, at=None):
        """Scroll to a place on a widget, check that it is on top, and locate it in the window."""
        assert target.isVisible(), f"{target} is hidden"
        assert target.isEnabled(), f"{target} is disabled"
        at = target.rect().center() if at is None else at
        area = target
        while (area := area.parentWidget()) is not None:
            if isinstance(area, QScrollArea):
                area.ensureVisible(0, target.mapTo(area.widget(), at).y(), 0, 20)
        place = target.mapTo(self.window, at)
        under = self.window.childAt(place)
        assert under is target or (under and target.isAncestorOf(under)), f"{under} covers {target}"
        return place

    def _let_go(self):
        """Qt takes the last event's modifiers to be held, even in later tests."""
        QTest.keyRelease(self.window, Qt.Key.Key_CapsLock, NO_KEY)

    def _part(self, control, kind):
        target = getattr(control, "native", control)
        if isinstance(target, kind):
            return target
        return next(part for part in target.findChildren(kind) if part.isVisible())

    def _spot(self, layer, position):
        canvas, camera = canvas_widget(self.viewer), self.viewer.scene.camera
        world = layer.data_to_world((0,) * (layer.ndim - 2) + tuple(position))[-2:]
        down, across = (np.array(world) - camera.center[-2:]) * camera.zoom
        at = QPoint(round(canvas.width() / 2 + across), round(canvas.height() / 2 + down))
        return self.reach(canvas, at)
