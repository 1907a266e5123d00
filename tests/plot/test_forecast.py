from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import boombust as bb
from boombust.presentation import style

COUNTS = {"year": [2001, 2002, 2003], "east": [5, 9, 4], "west": [1, 2, 3]}
AHEAD = pd.DataFrame(
    {"time": 2004, "estimate": [6, 3, 9], "low": [2, 1, 4], "high": [11, 7, 16]}
    | {"column": ["east", "west", "total"]}
)


@pytest.fixture
def fit():
    """All that the plot asks of a `Fit`, for two patches."""
    census = bb.read_census(pd.DataFrame(COUNTS), wide=True, patch="wood")
    return SimpleNamespace(
        census=census,
        drivers=SimpleNamespace(census=census),
        outlook=lambda steps: AHEAD,
        last_row=lambda: 2,
        replicate_of=lambda row: 0,
    )


@pytest.mark.parametrize(
    ("watch", "counts", "fan"), [(None, [6, 11, 7], [4, 9, 16]), ("west", [1, 2, 3], [1, 3, 7])]
)
def test_the_fan_opens_from_the_last_count(fit, watch, counts, fan):
    axes = bb.plot.outlook(fit, watch=watch, ax=style.new_figure().subplots())
    past, middle = axes.lines
    assert past.get_ydata().tolist() == counts
    assert middle.get_xydata().tolist() == [[2003, counts[-1]], [2004, fan[1]]]
    corners = np.unique(axes.collections[0].get_paths()[0].vertices, axis=0)
    assert corners.tolist() == [[2003, counts[-1]], [2004, fan[0]], [2004, fan[2]]]


def test_bad_input_is_named(fit):
    with pytest.raises(bb.InputError, match="east, west, total"):
        bb.plot.outlook(fit, watch="north")
    with pytest.raises(bb.InputError, match=r"bb\.fit"):
        bb.plot.outlook(fit.census)
