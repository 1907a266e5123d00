"""Alert zones at one lead or several."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from boombust.design.alert_zones import LearntZones
from boombust.errors import InputError
from boombust.plot.canvas import drawing_on, label, legend
from boombust.presentation import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = {"add": style.BLUE, "remove": style.VERMILION}


def alert_zones(learnt: LearntZones | Sequence[LearntZones], *, ax: "Axes | None" = None) -> "Axes":
    """Draw the result of `boombust.alert_zones`, or a list with one for each lead.

    A single count gives each zone as a bar against the time to the event, coloured by its action.
    Several stages give the precursors in phase space, coloured by their lead.
    """
    leads = list(learnt) if isinstance(learnt, Sequence) else [learnt]
    if not leads or not all(isinstance(one, LearntZones) for one in leads):
        raise InputError("These are not alert zones. Learn them with boombust.alert_zones.")
    stages = leads[0].stages[:3]
    with drawing_on(ax, solid=len(stages) == 3) as axes:
        if len(stages) > 1:
            for one, colour in zip(leads, style.PALETTE * len(leads), strict=False):
                axes.plot(*one.precursors.T[:3], ".", color=colour, label=f"lead {one.lead}")
            label(axes, *stages)
        else:
            _bars(axes, leads)
            label(axes, "steps from the event", stages[0])
        legend(axes)
        return axes


def _bars(ax: "Axes", leads: list[LearntZones]) -> None:
    most, named = max(one.precursors.max() for one in leads), set()
    for one in leads:
        for zone in one.zones:
            low, high = zone.low[0] or 0.0, most if zone.high[0] is None else zone.high[0]
            name = None if zone.action in named else zone.action
            colour = _COLOURS[zone.action]
            ax.bar(-one.lead, high - low, 0.3, low, color=colour, edgecolor=colour, label=name)
            named.add(zone.action)
    ax.use_sticky_edges = False
    ax.set_xticks([-one.lead for one in leads])
