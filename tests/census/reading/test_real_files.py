import numpy as np
import pytest

from boombust import InputError, read_census
from boombust.census.read import read_each

pytestmark = pytest.mark.filterwarnings("ignore::boombust.BoombustWarning")


@pytest.mark.parametrize(
    ("file", "options", "interval", "steps", "counted", "total"),
    [
        ("SoaySheep.txt", {}, "year", 31, 31, 14_473),
        ("moskus.txt", {}, "year", 68, 34, 4190),
        ("blowflies.csv", {"where": {"set": 4}}, "2 days", 361, 361, 1_261_482),
        ("parus.csv", {}, "year", 27, 27, 5296),
        ("LynxHare.txt", {"count": 2}, "year", 91, 91, 4131.99),
        ("LynxHare.txt", {"count": "3"}, "year", 91, 91, 2578.63),
        ("isle_royale.csv", {"count": "moose"}, "year", 61, 61, 62_259),
        ("nbloupsestime.csv", {"count": "cmr"}, "year", 26, 26, 5565.8),
        ("dungeness.xlsx", {"count": "statewide (lbs)"}, "year", 103, 103, 933_997_234),
        ("SvreinIPM.txt", {"covariate": "ROS"}, "year", 21, 21, 24_630.3216709),
        (
            "spider_mites.csv",
            {"where": "METAPOP_ID=4_NO_1", "patch": "PATCH"},
            "week",
            23,
            207,
            5524,
        ),
        ("Laughton_Knell_2019.csv", {"count": "total"}, "week", 1246, 1232, 128_871),
        ("Laughton_Knell_2019.csv", {"time": "week"}, "week", 1246, 1232, 128_871),
    ],
)
def test_published_files(real_data, file, options, interval, steps, counted, total):
    census = read_census(real_data / file, **options)
    assert (census.interval, len(census.counts)) == (interval, steps)
    assert np.isfinite(census.counts).sum() == counted
    assert np.nansum(census.counts) == pytest.approx(total, rel=1e-12)


def test_the_salmon_run_is_spawners_and_harvest(real_data):
    import pandas as pd

    path = real_data / "fraser_pink.csv"
    census = read_census(path, count="spawn", removed="harvest", counted_after=True)
    assert census.interval == "2 years"
    assert census.counts[:, 0].tolist() == pd.read_csv(path).eval("spawn + harvest").tolist()


def test_beetles(real_data):
    census = read_census(real_data / "FlourBeetle_LPA.csv", count=["L", "P", "A"])
    assert [replicate.counts.shape for replicate in census.replicates] == [(19, 3)] * 4
    assert sum(len(counts) - 1 for counts, _ in census.stretches()) == 72


def test_the_population_database(real_data):
    import pandas as pd

    path, count = real_data / "gpdd_timeseries.csv", "PopulationUntransformed"
    found = read_each(path, each="MainID", time="SeriesStep", count=count)
    assert len(found) == 172
    assert [name for name, each in found.items() if isinstance(each, InputError)] == ["9955"]
    for name, rows in pd.read_csv(path).groupby("MainID"):
        if name != 9955:
            np.testing.assert_allclose(found[str(name)].counts[:, 0], rows[count], rtol=1e-12)
