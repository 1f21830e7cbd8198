"""Making the wheel scroll a widget, and never change the value that passes under the pointer."""

from functools import cache
from typing import Any

from qtpy.QtCore import QCoreApplication, QEvent, QObject, Qt
from qtpy.QtWidgets import QAbstractSpinBox, QComboBox, QSlider, QTabBar


def guard_from_wheel(widget: Any) -> None:
    """Guard the controls that a Qt widget holds now."""
    for kind in (QAbstractSpinBox, QComboBox, QSlider, QTabBar):
        for control in widget.findChildren(kind):
            if control.focusPolicy() == Qt.FocusPolicy.WheelFocus:
                control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            control.installEventFilter(_guard())  # Qt keeps a filter only once


class _Guard(QObject):
    def eventFilter(self, control: Any, event: Any) -> bool:
        if event.type() != QEvent.Type.Wheel:
            return False
        event.ignore()  # so that it goes on to the scroll area
        return True


@cache
def _guard() -> _Guard:
    return _Guard(QCoreApplication.instance())
