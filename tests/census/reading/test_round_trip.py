"""Random censuses, with awkward site names, are written in every layout and read back."""

import csv
import io

import numpy as np
import pytest

SEEDS = 40
NAMES = [
    *("Long Point", "Snow Lake", "Key Islet", "Wind River", "Area 1", "Plot 7", "SD", "Max Patch"),
    *(
        "Forêt d'Orient",
        "St. Mary's, upper",
        "Day Creek",
        "Harvest Bay",
        "Total Creek",
        "Cull Island",
    ),
    *(
        "北海道",
        "A&B",
        "x;y",
        'The "Gut"',
        "=SUM(A1)",
        "Mean Low",
        "7 Mile",
        "Site 2",
        "Count Hill",
    ),
    *("May Island", "Year Round Pond", "Log Pond", "N", "Rate Marsh", "Old Station", "4_NO_1"),
]


def by_site(sites, years, cell):
    rows = [[name, year, cell(name, at)] for name in sites for at, year in enumerate(years)]
    return [["site", "year", "count"], *rows], {}


def by_year(sites, years, cell):
    rows = [[year, cell(name, at), name] for at, year in enumerate(years) for name in sites]
    return [["Year", "N", "Location"], *rows], {}


def site_written_once(sites, years, cell):
    rows, _ = by_site(sites, years, cell)
    return [row if row[1] in ("year", years[0]) else ["", *row[1:]] for row in rows], {}


def a_column_a_site(sites, years, cell):
    rows = [[year, *(cell(name, at) for name in sites)] for at, year in enumerate(years)]
    return [["year", *sites], *rows], {"wide": True}


def a_column_a_year(sites, years, cell):
    rows = [[name, *(cell(name, at) for at in range(len(years)))] for name in sites]
    return [["site", *years], *rows], {}


@pytest.mark.parametrize(
    "layout", [by_site, by_year, site_written_once, a_column_a_site, a_column_a_year]
)
def test_every_layout_reads_back_equal(read, layout):
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        names = rng.choice(NAMES, rng.integers(2, 6), replace=False).tolist()
        years = list(range(1990, 1990 + rng.integers(8, 16)))
        counts = rng.poisson(
            rng.choice([3, 40, 200]) * rng.lognormal(0, 0.4, (len(names), len(years)))
        )
        counts = np.where(rng.random(counts.shape) < 0.06, np.nan, counts)
        series = dict(zip(names, counts, strict=True))
        if rng.random() < 0.3:
            series[str(rng.choice(["Total", "All sites"]))] = np.nansum(counts, axis=0)
        gap = rng.choice(["", "NA", "-"])

        def cell(name, at, series=series, gap=gap):
            return gap if np.isnan(series[name][at]) else int(series[name][at])

        rows, options = layout(list(series), years, cell)
        csv.writer(text := io.StringIO(), delimiter=rng.choice([*",;\t"])).writerows(rows)
        linked = {"patch": rows[0][2] if layout is by_year else "site"} if seed % 2 else {}
        census = read(text.getvalue(), **options, **linked)
        found = census.columns if linked else [each.name for each in census.replicates]
        assert list(found) == names, text.getvalue()
        read_back = census.counts.T if linked else census.counts.reshape(counts.shape)
        np.testing.assert_array_equal(read_back, counts, text.getvalue())
        assert census.replicates[-1].times.tolist() == years
