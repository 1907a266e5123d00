"""Names that must stay text, and a rule of each kind that a plan can hold."""

from boombust import rules
from boombust.rules import Box, Line, Zone

MARKUP = '<img src=x onerror="alert(1)">$x^2$ {{ 7*7 }}'
TIME = "</title><b>when</b>"
SITES = ("=SUM(A1:A9)", "</svg><script>alert(2)</script>", r"$\frac{1$ & " + "long" * 20)

WHOLE = {"whole_numbers": True}
ONE_COLUMN_RULES = [
    rules.Limiter(low=450, high=5200, max_move=300, **WHOLE),
    rules.AdaptiveLimiter(0.6, **WHOLE),
    rules.AdaptiveHarvest(0.4, **WHOLE),
    rules.AlertZones((Zone(100, 400, "add"), Zone(3000, None, "remove")), 250, **WHOLE),
    rules.PartialControl(((300, 900), (2000, 2600), (4000, 4500)), **WHOLE),
    rules.Policy(  # as long as a rule from `advise` can be
        (
            Line(120, 924, 924, 299, 2280),
            Line(150, 1890, 1890, 2280, 6770),
            Line(3100, 4400, 3100, 120, 1450),
            Line(5960, 6900, 5960, 299, 5100),
        ),
        max_move=1500,
        **WHOLE,
    ),
    rules.ActionThreshold(800, 0.5),
    rules.TargetOriented(800, 0.5, **WHOLE),
    rules.ConstantFeedback(-40, **WHOLE),
    rules.ProportionalFeedback(0.2, **WHOLE),
]
STAGE_RULES = [
    rules.HotRegion(Box((None, 60, None), (150, None, 3)), 3, stage="adults", **WHOLE),
    rules.Limiter(high=120, stage="pupae", **WHOLE),
    rules.Policy((Line(None, 5, 5, 100, None),), "pupae", stage="adults", **WHOLE),
    rules.AdaptiveLimiter(0.5, stage="adults", **WHOLE),
    rules.AlertZones(
        tuple(
            Zone((10 + 60 * n, 15, 1), (60 + 60 * n, 140, 10 + n), "add" if n % 2 else "remove")
            for n in range(4)
        ),
        10,
        stage="pupae",
        max_move=8,
        **WHOLE,
    ),
]
