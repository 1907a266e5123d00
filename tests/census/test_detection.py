import pandas as pd
import pytest

import boombust as bb

CULLED = pd.DataFrame({"year": [2001, 2002, 2003], "count": [40, 30, 50], "removed": [60, 0, 0]})


def test_a_removal_may_exceed_a_count_that_misses_animals():
    with pytest.raises(bb.InputError, match="give --detection"):
        bb.read_census(CULLED)
    assert bb.read_census(CULLED, detection=0.5).replicates[0].changes[0] == -60


def test_a_count_made_after_a_removal_gains_only_the_share_that_it_would_have_found():
    assert bb.read_census(CULLED, counted_after=True, detection=0.5).counts[0] == 70
