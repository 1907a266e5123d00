import numpy as np
import pytest
from numpy.testing import assert_array_equal

NAN = np.nan
PATCHES = (
    "year,site,n,removed,rain\n2001,B,10,1,4\n2001,A,20,0,6\n2002,B,11,0,7\n2002,A,21,2,7\n"
    "2003,A,22,0,1\n"
)


def test_patches_are_columns_in_the_order_of_the_file(read):
    census = read(PATCHES, patch="site", covariate="rain")
    (replicate,) = census.replicates
    assert (census.patch, census.columns) == ("site", ("B", "A"))
    assert_array_equal(replicate.counts, [[10, 20], [11, 21], [NAN, 22]])
    assert_array_equal(replicate.changes, [[-1, 0], [0, -2], [0, 0]])
    assert_array_equal(replicate.covariates[:, 0], [5, 7, 1])
    assert any("averaged" in note for note in census.notes)


@pytest.mark.parametrize(
    ("text", "wide"),
    [
        ("year,B,A\n2001,10,20\n2002,11,21\n2003,,22\n", True),
        ("site,2001,2002,2003\nB,10,11,\nA,20,21,22\n", False),
    ],
)
def test_patches_may_be_laid_out_either_way(read, text, wide):
    census = read(text, patch="site", wide=wide)
    assert (census.patch, census.columns) == ("site", ("B", "A"))
    assert_array_equal(census.counts, [[10, 20], [11, 21], [NAN, 22]])


def test_replicates_must_have_the_same_patches(read, refusal):
    rows = [f"{c},{p},{t},{t * 7 % 5}\n" for c in "xy" for p in "AB" for t in (1, 2, 3)]
    text = "cage,site,week,n\n" + "".join(rows)
    census = read(text, patch="site", replicate="cage")
    assert [each.counts.shape for each in census.replicates] == [(3, 2), (3, 2)]
    assert census.notes == ()
    assert "no patch" in refusal(text.replace("y,B", "y,C"), patch="site", replicate="cage")


def test_patches_counted_on_different_days_need_a_step(read, refusal):
    rows = [f"2001-0{m}-{d},{p},{m * d}\n" for m in range(1, 7) for p, d in (("A", 13), ("B", 16))]
    text = "date,site,n\n" + "".join(rows)
    assert "different times" in refusal(text, patch="site")
    assert read(text, patch="site", step="month").counts[-1].tolist() == [78, 96]


def test_patches_that_cannot_be_linked_are_refused(refusal):
    assert "only one patch" in refusal(PATCHES, patch="site", where={"site": "A"})
    assert "one column of counts" in refusal(PATCHES, patch="site", count=["n", "rain"])
    assert "sum of all" in refusal(PATCHES.replace("B", "Total"), patch="site")
