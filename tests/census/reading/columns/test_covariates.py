import numpy as np
import pytest
from numpy.testing import assert_array_equal

from boombust.census.census import Replicate

NAN = np.nan
WEATHER = "year,n,nao\n2001,5,-1.5\n2002,,2\n2003,7,\n2005,9,-999\n2006,4,-1\n"


def test_a_gap_in_a_covariate_is_a_gap_and_a_gap_in_the_counts_keeps_it(read):
    census = read(WEATHER, covariate="nao", missing=-1)
    assert (census.columns, census.covariates) == (("n",), ("nao",))
    assert_array_equal(census.to_frame()["nao"], [-1.5, 2, NAN, NAN, NAN, -1])
    assert census.digest != read(WEATHER, count="n").digest
    assert census.digest != read(WEATHER.replace("7,", "7,-1"), covariate="nao").digest


def test_a_replicate_needs_no_covariates():
    replicate = Replicate("1", np.arange(3), np.ones((3, 1)), np.zeros((3, 1)))
    assert replicate.covariates.shape == (3, 0)


@pytest.mark.parametrize(
    ("cells", "cause"), [("wet dry wet", "text"), ("3 3 NA", "constant"), ("NA NA NA", "empty")]
)
def test_a_covariate_that_says_nothing_is_refused(refusal, cells, cause):
    rows = "".join(f"{2001 + at},{5 + at},{cell}\n" for at, cell in enumerate(cells.split()))
    assert cause in refusal("year,n,x\n" + rows, count="n", covariate="x")
