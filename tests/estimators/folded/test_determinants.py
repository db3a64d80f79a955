import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import justbeat
from benchmarks.studies.determinants import DESIGNS, found
from justbeat.analyses.groups.determinants import _described
from justbeat.core.worlds import manage

from samples import real_sample, shared_sample


def panel(seed, n):
    """Small firms manage more. Leverage goes with size, and does nothing."""
    generator = np.random.default_rng(seed)
    firm = generator.integers(0, 8000, n)
    size = generator.normal(size=8000)[firm]
    z = manage(generator.normal(0.03, 0.08, n), np.where(size < 0, 0.25, 0.0), 0.01, 0.01, True, generator)
    columns = {"size": size, "leverage": 0.7 * size + generator.normal(size=n), "industry": (firm % 7).astype(str)}
    return pd.DataFrame({"z": z, "id": firm, "yr": generator.integers(2000, 2012, n), **columns})


@pytest.fixture(scope="module")
def frame():
    return panel(0, 80_000)


def run(frame, **settings):
    return justbeat.determinants(frame, value="z", **settings)


def test_it_is_a_weighted_regression_with_effects_and_two_way_errors(frame):
    result = run(frame, covariates=["size", "leverage"], within=["industry"], bandwidth=0.02, bend=1e-6)
    near = frame.assign(u=frame.z.abs(), y=1.0 * (frame.z > 0)).query("u < 0.02")
    model = smf.wls("y ~ (size + leverage + C(industry)) * u", near, weights=1 - near.u / 0.02)
    theirs = model.fit(cov_type="HC0")
    for name in ("size", "leverage"):
        assert result.estimates[f"jump:{name}"].statistic == pytest.approx(theirs.tvalues[name], rel=0.02)
    both = model.fit(cov_type="cluster", cov_kwds={"groups": near[["id", "yr"]].to_numpy(), "use_correction": False})
    ours = run(frame, covariates=["size", "leverage"], within=["industry"], bandwidth=0.02, cluster=["id", "yr"])
    assert 0.5 < ours.estimates["jump:size"].statistic / both.tvalues["size"] < 1


def test_a_group_has_the_verdicts_jump_on_its_rows_and_an_indicator_has_their_difference(frame):
    rows = run(frame, by="size > 0", firm="id").estimates
    alone = [justbeat.verdict(frame[side], value="z", firm="id") for side in (frame["size"] <= 0, frame["size"] > 0)]
    for label, verdict in zip(("no", "yes"), alone, strict=True):
        assert vars(rows[f"group:{label}"]) == pytest.approx(vars(verdict.estimates["jump"]), abs=1e-8)
    assert list(rows) == ["jump", "group:no", "group:yes", "difference"]
    assert rows["difference"].lower < -np.log(1.5 / 0.5) < rows["difference"].upper + 0.1
    groups, slope = (
        run(frame, bandwidth=0.01, **how).estimates for how in ({"by": "size > 0"}, {"covariates": "size > 0"})
    )
    assert slope["jump:size > 0"].value == pytest.approx(groups["difference"].value, abs=1e-6)


def test_a_control_takes_away_a_borrowed_effect():
    """At a true rate of 5%, over 4 of 20 come by chance less than once in 300 times."""
    frames = [panel(seed, 60_000)[["z", "size", "leverage"]] for seed in range(20)]
    assert sum(run(each, by="leverage").details()["equal"].significant for each in frames) >= 14
    assert sum(run(each, by="leverage", covariates="size > 0").details()["equal"].significant for each in frames) <= 4


def test_a_number_splits_into_equal_groups_and_a_category_into_its_levels(frame):
    thirds, fifths = run(frame, by="leverage"), run(frame, by="leverage", into=5)
    assert np.ptp(np.bincount(thirds.groups.codes)) <= 1
    assert len(fifths.groups.labels) == 5
    assert run(frame, by="dummies(industry)").groups.labels == list("0123456")
    assert run(frame, by="yr", into=2).groups.labels[0] in ("up to 2005", "up to 2006")


@pytest.mark.parametrize("name", ["Normal and banks", "A continuous covariate changes the spread"])
def test_shape_does_not_pass_for_an_effect_and_management_does(name):
    """At a true rate of 6%, over 6 of 40 come by chance once in 100 times."""
    false = [found(DESIGNS[name](np.random.default_rng(seed), 20_000, 0.0)) for seed in range(40)]
    true = [found(DESIGNS[name](np.random.default_rng(seed), 60_000, 0.25)) for seed in range(4)]
    assert np.sum(false, axis=0).max() <= 6
    assert np.all(true)


def test_three_equal_groups_are_seldom_called_unequal():
    frames = (
        pd.DataFrame({"z": each.normal(0.03, 0.08, 6000), "g": each.integers(0, 3, 6000)})
        for each in map(np.random.default_rng, range(100))
    )
    assert sum(run(each, by="g").details()["equal"].significant for each in frames) <= 10


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"covariates": ["size", "2 * size"]}, "`size`.*`2 \\* size`.* collinear"),
        ({"covariates": ["yr > 1900"]}, "`yr > 1900` is constant"),
        ({"covariates": ["yr > 2005"], "within": ["yr"]}, "`yr > 2005` is collinear"),
        ({"by": "yr > 2005", "within": ["yr"]}, "already tell the groups"),
        ({"by": "z > 0"}, "`z > 0` is the studied value"),
        ({"by": "yr > 1900"}, "does not split"),
        ({"within": ["id"]}, "coarser groups"),
    ],
)
def test_a_term_that_cannot_work_is_named(frame, settings, message):
    with pytest.raises(justbeat.JustbeatError, match=message):
        run(frame, **settings)


def test_notes_name_a_circular_covariate_a_wild_one_and_a_thin_group(frame):
    def said(**settings):
        return {note.kind: note.text for note in run(frame, **settings).notes if note.severity != "info"}

    assert "`z * 2`" in said(covariates=["z * 2"])["circular-covariate"]
    assert "`winsor(1 / leverage)`" in said(covariates=["1 / leverage"])["wild-covariate"]
    assert not said(covariates=["rank(1 / leverage)"])
    result = run(frame.assign(g=np.where(frame.index < 60, "rare", frame.industry + "x")), by="g")
    assert "`rare`" in next(note.text for note in result.notes if note.kind == "thin-groups")
    assert result.estimates["group:rare"].se is None
    assert result.estimates["group:0x"].significant
    assert "rare" in result.summary()


def test_the_us_kink_falls_after_2002():
    result = justbeat.determinants(real_sample("US net income over lagged assets"), by="fiscal_year > 2002")
    assert result.estimates["difference"].upper < 0
    for label in ("no", "yes"):
        assert f"**{np.exp(result.estimates[f'group:{label}'].value):.2f}** for `{label}`" in result.view.finding


def test_austrian_womens_jump_belongs_to_the_programme():
    women = shared_sample("austria_rebp.csv.gz", value="months", filters=("female == 1",))
    rows = justbeat.determinants(women, by="period").estimates
    assert [rows[name].significant for name in ("group:0", "group:1", "difference")] == [False, True, True]


@pytest.mark.parametrize("rows", [0, 1, 2, 5, 8, 1003])
def test_the_descriptive_statistics_are_those_of_pandas_for_any_number_of_rows(rows):
    values = np.random.default_rng(rows).normal(size=rows).round(2)
    expected = pd.Series(values).describe().drop(["min", "max"])
    assert _described(values.copy()) == pytest.approx(tuple(expected), nan_ok=True)
