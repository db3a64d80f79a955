"""The descriptive tables and the models side by side, against pandas, statsmodels and known truths."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from streamlit.testing.v1 import AppTest

import justbeat
from justbeat.core.worlds import manage
from justbeat.estimators.latent.fit import LatentSettings, latent
from justbeat.estimators.robustness import by_group
from justbeat.pages.session.workspace import Workspace

from samples import ROOT


@pytest.fixture(scope="module")
def frame():
    """Small firms manage. Banks have a narrow peak, and manage only as other firms do."""
    generator, n = np.random.default_rng(0), 60_000
    size, bank = generator.normal(size=n), generator.random(n) < 0.5
    z = manage(generator.normal(0.03, 0.08, n), np.where(size < 0, 0.25, 0.0), 0.01, 0.01, True, generator)
    peaked = np.where(
        bank & (generator.random(n) < 0.2), generator.normal(0.01, 0.006, n), generator.normal(0.03, 0.1, n)
    )
    codes = {"id": generator.integers(0, 5000, n), "yr": generator.integers(2000, 2006, n)}
    return pd.DataFrame({"z": z, "peaked": peaked, "size": size, "bank": 1 * bank, **codes})


def sheets(outcome):
    return {sheet.title: sheet.frame for sheet in outcome.view.sheets}


def test_the_descriptive_tables_agree_with_pandas_and_the_histogram(frame):
    tables = sheets(justbeat.determinants(frame, value="z", by="bank", covariates=["size"]))
    banks, whole = frame.query("bank == 1"), justbeat.histogram(frame, value="z")
    ours = tables["Descriptive statistics"].query("Group == 'bank: 1'").iloc[:, 2:]
    assert ours.to_numpy() == pytest.approx(banks[["z", "size"]].describe().drop(["min", "max"]).T.to_numpy())
    counts, width = tables["Small losses and small profits"].set_index("Group"), whole.settings.bin_width
    assert list(counts.loc["All rows"][-2:]) == pytest.approx([row.z for row in whole.estimates.values()])
    below, above = banks.z.between(-width, 0).sum(), banks.z.between(0, width).sum()
    assert list(counts.loc["bank: 1"][:4]) == pytest.approx([len(banks), below, above, above / below])


@pytest.mark.parametrize(("method", "rows"), [("logit", "-0.01 <= z < 0.02"), ("logit-rest", "z == z")])
@pytest.mark.parametrize("effects", [False, True])
def test_a_logit_is_that_of_a_formula_with_clustered_errors(frame, method, rows, effects):
    column = f"{method}: size, bank" + " within yr" * effects
    ours = justbeat.models(frame, value="z", k_minus=0.01, k_plus=0.02, cluster=["id"], columns=[column]).estimates
    used = frame.assign(y=1 * frame.z.between(0, 0.02)).query(rows)
    theirs = smf.logit("y ~ size + bank" + " + C(yr)" * effects, used).fit(
        disp=False, cov_type="cluster", cov_kwds={"groups": used.id, "use_correction": False}
    )
    for name, term in [("logit:size", "size"), ("logit:bank", "bank"), *[("logit", "Intercept")] * (not effects)]:
        row = ours[f"(1) {name}"]
        assert (row.value, row.se) == pytest.approx((theirs.params[term], theirs.bse[term]), rel=1e-5)


def test_each_column_has_its_own_method_and_covariates(frame):
    columns = ["folded within yr", "two-stage", "two-stage:", "two-stage within yr", "logit: z > 0"]
    outcome = justbeat.models(frame, value="z", covariates=["size"], columns=columns)
    folded = justbeat.determinants(frame, value="z", covariates=["size"], within=["yr"])
    assert outcome.estimates["(1) jump:size"] == folded.estimates["jump:size"]
    assert outcome.estimates["(2) average_pi"].value == pytest.approx(0.125, abs=0.04)
    assert outcome.view.finding.startswith("The effect of `size` is **negative** in 2 of 2 models.")
    table = sheets(outcome)["Models side by side"].set_index("Term")
    assert list(table.loc["Intercept"] != "") == [False, True, False, False, False]
    assert list(table.loc["Average π"] != "") == [False, True, True, False, False]
    assert list(table.loc["Checks"][3:]) == ["Not estimated"] * 2


@pytest.mark.parametrize(("value", "term", "kind"), [("z", "size", "confirmed"), ("peaked", "bank", "unconfirmed")])
def test_the_latent_note_tells_management_from_a_peak_of_banks(frame, value, term, kind):
    outcome = justbeat.latent(frame, value=value, covariates=[term])
    assert outcome.estimates[f"pi:{term}"].significant
    assert [note.kind for note in outcome.notes if note.kind.endswith("-effect")] == [f"{kind}-effect"]


def test_an_overlay_sets_the_top_third_of_a_number_against_the_bottom(frame):
    outcome = justbeat.overlay(frame, value="z", group="size")
    assert outcome.result.comparison.rows == (20_000, 20_000)
    assert outcome.estimates["jump"].upper < 0
    again = justbeat.overlay(frame, value="z", group="size", levels=outcome.settings.levels)
    assert again.estimates == outcome.estimates


def test_the_page_adds_and_removes_columns():
    app, space = AppTest.from_file(ROOT / "pages" / "shell.py", default_timeout=200), Workspace("earnings")
    app.session_state["workspace"], dataset = space, space.current()
    dataset.part("page")["latent"], dataset.part("models")["columns"] = "Models side by side", ("folded",)
    app.run().switch_page("latent_vs_reported.py").run()

    def labelled(widgets, label):
        return next(widget for widget in widgets if widget.label == label)

    labelled(app.selectbox, "Method").set_value("logit")
    labelled(app.multiselect, "Its covariates").set_value(["big_auditor"]).run()
    labelled(app.button, "Add the column").click().run()
    labelled(app.button, "Remove (1)").click().run()
    assert not app.exception
    assert [(each.method, each.covariates) for each in dataset.settings("models").models] == [
        ("logit", ("big_auditor",))
    ]


def test_robustness_splits_a_number_with_many_values_and_keeps_the_levels_of_one_with_few(frame):
    sample = justbeat.latent(frame, value="z").sample
    base = latent(sample, LatentSettings())
    (small, _, large), equal = by_group(sample, base, "size")
    assert (small.estimate.value, large.estimate.value) == pytest.approx((0.25, 0), abs=0.07)
    assert equal.significant
    assert len(by_group(sample, base, "yr")[0]) == frame.yr.nunique()


@pytest.mark.parametrize("zeros", ["above", "below", "drop"])
def test_the_note_on_the_counts_follows_the_exact_zeros(frame, zeros):
    outcome = justbeat.determinants(frame.round({"z": 4}), value="z", zeros=zeros)
    (note,) = (sheet.note for sheet in outcome.view.sheets if sheet.title.startswith("Small losses"))
    assert ("on the cutoff is in the second" in note) == (zeros == "above")
