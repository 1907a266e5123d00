"""What came of following a plan, beside what it promised."""

import msgspec

from boombust.values.estimate import Estimate


class Review(msgspec.Struct, frozen=True, kw_only=True):
    """Of the earlier plan, over the `censuses` that have been counted since it was made.

    events: by that plan's own thresholds. `expected` is how many it promised.
    surprising: what happened is worse than bad luck explains, were the promise true.
    kept: its rule or its pilot stands. So does a plan that moved nothing, if this one is alike.
    called_for: the censuses at which its rule called for an action.
    carried_out: those of them at which about that action is recorded.
    uncalled_for: the censuses with an action that it did not call for.
    followed_for: the censuses since its rule was first advised, by it or by a plan before it.
    rule: its rule or pilot in words. Empty if it had neither.
    outcome: what was promised and what happened, in words.
    change: why the advice is not kept, in words.
    refitted: False where the counts were only typed in, and no new advice has weighed them.
    """

    censuses: int
    events: int
    expected: Estimate
    surprising: bool
    kept: bool = True
    called_for: int = 0
    carried_out: int = 0
    uncalled_for: int = 0
    followed_for: int = 0
    rule: str = ""
    outcome: str = ""
    change: str = ""
    refitted: bool = False

    @property
    def followed(self) -> bool:
        """Whether at most a quarter of its actions were missed, or added to."""
        slips = self.called_for - self.carried_out + self.uncalled_for
        return slips <= max(self.called_for, self.censuses / 2) / 4
