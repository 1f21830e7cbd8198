"""The built-in panels, and finding a panel by its name or its file."""

import os
from pathlib import Path
from typing import Literal, get_args

from napari_dip._core.errors import InputError
from napari_dip._core.parameters import not_one_of
from napari_dip.panel.description import Panel

PanelName = Literal[
    "spectra6-7.3",
    "acep7-7.3",
    "acep7-5.65",
    "bwry-7.3",
    "bwr-7.5",
    "mono-7.5",
    "mono-4.2",
    "gray4-4.2",
    "oled-128x64",
    "receipt-384",
    "receipt-576",
]
AnyPanel = PanelName | Path | Panel

PANELS: dict[str, Panel] = {
    name: Panel.load(Path(__file__).with_name("builtin") / f"{name}.yaml")
    for name in get_args(PanelName)
}


def as_panel(panel: AnyPanel | str) -> Panel:
    """Return the panel that a name in `PANELS` or a panel file stands for.

    Examples
    --------
    >>> as_panel("mono-4.2").width
    400
    """
    if isinstance(panel, Panel):
        return panel
    if isinstance(panel, str) and panel in PANELS:
        return PANELS[panel]
    if isinstance(panel, os.PathLike) or (
        isinstance(panel, str) and Path(panel).suffix[1:].isalpha()
    ):
        return Panel.load(panel)
    raise InputError(f"{not_one_of('panel', panel, PANELS)} Or give a panel's .yaml file.")
