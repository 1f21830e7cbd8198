from typing import Annotated, Literal

import numpy as np
import pytest

from napari_dip._core.declaration import describe
from napari_dip._core.operation import operation
from napari_dip._core.parameters import Matrix, Range


@operation
def brew(
    leaf: Literal["green", "black"] | Matrix = "green",
    cups: Annotated[int, Range(1, 8)] = 1,
    *,
    minutes: Annotated[float, Range(0, above=True)] | None = None,
    milk: bool = False,
) -> tuple:
    """Make tea.

    Parameters
    ----------
    cups, minutes
        How much,
        and how long.
    """
    return leaf, cups, minutes, milk


def test_values_arrive_as_plain_python():
    found = brew([[1]], np.float32(2), minutes=np.uint8(3), milk=np.True_)
    assert repr(found) == "([[1]], 2, 3.0, True)"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"leaf": "blak"}, "Did you mean 'black'. Valid: green, black"),
        ({"cups": 9}, "cups must be a whole number at least 1 and at most 8, not 9"),
        ({"cups": 1.5}, "whole number"),
        ({"cups": None}, "needs a value"),
        ({"minutes": 0}, "above 0"),
        ({"minutes": np.nan}, "finite"),
        ({"minutes": "3"}, "number"),
        ({"milk": "no"}, "True or False"),
    ],
)
def test_errors_say_what_is_valid(arguments, message):
    with pytest.raises(ValueError, match=message):
        brew(**arguments)


def test_descriptions_come_from_the_docstring():
    assert describe(brew).described_parameters["minutes"].description == "How much, and how long."
