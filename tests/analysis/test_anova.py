from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import boombust as bb
from boombust.analysis import blocked_anova

DESIGN = {"response": "y", "factors": ["c", "m"], "block": "b"}


def experiment(seed=0, repeats=2):
    cells = product([0, 0.25, 0.4], ["low", "high"], "wxyz", range(repeats))
    table = pd.DataFrame(cells, columns=["c", "m", "b", "vial"])
    return table.assign(y=np.random.default_rng(seed).uniform(size=len(table)) / 2 + table.c)


def sum_of_squares(table, *names):
    """Between the groups of `names`, by the textbook's route."""
    return ((table.groupby(list(names)).y.transform("mean") - table.y.mean()) ** 2).sum()


def test_against_sums_of_squares():
    table = experiment()
    c, m, b = (sum_of_squares(table, name) for name in "cmb")
    cm, cb = sum_of_squares(table, "c", "m") - c - m, sum_of_squares(table, "c", "b") - c - b
    mb, cells = sum_of_squares(table, "m", "b") - m - b, sum_of_squares(table, *"cmb")
    cmb, residual = cells - c - m - b - cm - cb - mb, table.y.var() * 47 - cells
    found = blocked_anova(table.sample(frac=1, random_state=1), **DESIGN).table
    assert found.sum_squares.tolist() == pytest.approx([c, m, b, cm, cb, mb, cmb, residual])
    assert found.df.tolist() == [2, 1, 3, 2, 6, 3, 6, 24]
    assert found.df_against.tolist()[:4] == [6, 3, 24, 6]
    ratios = [(c / 2) / (cb / 6), m / (mb / 3), (b / 3) / (residual / 24), (cm / 2) / (cmb / 6)]
    assert found.F.tolist()[:4] == pytest.approx(ratios)
    assert found.p["c"] == pytest.approx((1 + ratios[0] / 3) ** -3)  # closed form for F(2, 6)


def test_unequal_cells_give_type_three_sums_of_squares():
    from statsmodels.api import formula
    from statsmodels.stats.anova import anova_lm

    table = experiment(repeats=3).drop([0, 1, 7, 30])
    fitted = formula.ols("y ~ C(c, Sum) * C(m, Sum) * C(b, Sum)", table).fit()
    with pytest.warns(bb.BoombustWarning, match="approximate"):
        found = blocked_anova(table, **DESIGN).table
    assert sorted(found.sum_squares) == pytest.approx(sorted(anova_lm(fitted, typ=3).sum_sq[1:]))


def test_tukey_with_two_levels_is_the_paired_t_test_on_block_means():
    table = experiment()
    means = table.pivot_table(index="b", columns="m", values="y")
    paired, (pair,) = (
        stats.ttest_rel(means.high, means.low),
        blocked_anova(table, **DESIGN).tukey("m").itertuples(),
    )
    assert (pair.first, pair.second) == ("low", "high")
    assert pair.p == pytest.approx(paired.pvalue)
    assert (pair.low, pair.high) == pytest.approx(tuple(paired.confidence_interval()))


@pytest.mark.parametrize(
    ("error", "term", "q"), [("block", "c x b", 4.339), ("residual", "residual", 3.532)]
)
def test_tukeys_interval_uses_the_tabled_studentized_range(error, term, q):
    anova = blocked_anova(experiment(), **DESIGN)
    pairs = anova.tukey("c", error=error)
    margin = q * np.sqrt(anova.table.mean_square[term] / 16)
    assert (pairs.high - pairs.difference).tolist() == pytest.approx([margin] * 3, rel=1e-3)


def test_the_arcsine_root_and_a_file_with_awkward_names(tmp_path):
    table = experiment()
    table.rename(columns={"c": "c (strength) + 1"}).to_csv(tmp_path / "flies.csv")
    options = DESIGN | {"factors": ["c (strength) + 1", "m"], "transform": "arcsine-root"}
    by_hand = blocked_anova(table.assign(y=np.arcsin(np.sqrt(table.y))), **DESIGN)
    found = blocked_anova(tmp_path / "flies.csv", **options)
    assert found.table.sum_squares.tolist() == pytest.approx(by_hand.table.sum_squares.tolist())


def test_one_population_a_cell_still_tests_the_treatments():
    found = blocked_anova(experiment(repeats=1), **DESIGN).table
    assert found.p["c"] < 0.05
    assert found.against["b"].startswith("not tested")


def test_an_empty_response_is_not_dropped_in_silence():
    table = experiment()
    table.loc[table.vial == 1, "y"] = np.nan
    with pytest.warns(bb.BoombustWarning, match="24 row"):
        blocked_anova(table, **DESIGN)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (experiment().iloc[2:], {}, "No row has c = 0.0, m = low, b = w"),
        (experiment(), {"block": "line"}, "column named 'line'"),
        (experiment(), {"block": "c"}, "different columns"),
        (experiment().assign(y=1), {}, "does not vary"),
        (experiment().assign(y="many"), {}, "holds 'many'"),
        (experiment().assign(b=1), {}, "one level"),
        (experiment().eval("y = y + 1"), {"transform": "arcsine-root"}, "between 0 and 1"),
        ("absent.csv", {}, "Cannot read"),
    ],
)
def test_bad_input_names_its_cause(table, options, message):
    with pytest.raises(bb.InputError, match=message):
        blocked_anova(table, **DESIGN | options)


def test_a_treatment_called_none_is_kept(tmp_path):
    rows = [
        f"{dose},{block},{n * block % 7}"
        for n, dose in enumerate(("None", "low", "high"), 1)
        for block in range(4)
    ]
    (tmp_path / "doses.csv").write_text("\n".join(["dose,block,y", *rows]))
    anova = bb.analysis.blocked_anova(
        tmp_path / "doses.csv", response="y", factors="dose", block="block"
    )
    assert anova.table.df["dose"] == 2
