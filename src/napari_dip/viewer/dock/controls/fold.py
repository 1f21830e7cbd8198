"""The line that shows and hides a widget's advanced controls."""

from magicgui import widgets


class Fold(widgets.CheckBox):
    """True while the controls under it are shown."""

    def __init__(
        self,
        title: str = "advanced",
        tooltip: str = "Show or hide the settings that seldom need a change.",
    ) -> None:
        super().__init__(tooltip=tooltip)
        self._title = title
        self.native.setStyleSheet(
            "QCheckBox::indicator { width: 0; image: none; background: transparent; }"
        )
        self.changed.connect(self._turn_arrow)
        self._turn_arrow()

    def _turn_arrow(self) -> None:
        self.text = f"{'▾' if self.value else '▸'} {self._title}"
