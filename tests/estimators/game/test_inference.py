from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from scipy.special import ndtr

from justbeat.core.messages import JustbeatError
from justbeat.core.sample import Sample
from justbeat.estimators.game.counterfactuals import (
    NamedScenario,
    Scenario,
    ScenarioSettings,
    compare_scenarios,
    cost_increase,
    counterfactual,
)
from justbeat.estimators.game.fit import Problem, numbers_game
from justbeat.estimators.game.groups import GroupSettings, two_groups
from justbeat.estimators.game.inputs import GameSettings
from justbeat.estimators.game.model import PAPER_GAME, firm_types, play
from justbeat.estimators.game.profiles import ProfileSettings, profiles
from justbeat.estimators.game.suspects import GameSuspectSettings, game_suspects
from justbeat.estimators.game.variants import VariantSettings, variants

import literal
from samples import example_sample, sample_of

SMOOTH = GameSettings("car_3day", criterion="smooth")
PAPER = GameSettings(benefit=0.01, criterion="paper")
TYPED = GameSettings(benefit=0.01447, criterion="smooth")


@pytest.fixture(scope="module")
def fit():
    return numbers_game(example_sample("surprises"), replace(SMOOTH, bootstrap=40))


def draw(shares, generator):
    return Sample(np.repeat(np.arange(-20, 21), generator.multinomial(49_604, shares / shares.sum())) / 100)


@pytest.mark.parametrize("shape", [stats.norm(0.5, 7), stats.jf_skew_t(2, 3, 2.5, 4)])
def test_the_spline_recovers_the_share_that_tries_under_a_smooth_latent(shape):
    generator, latent = np.random.default_rng(1), np.diff(shape.cdf(np.arange(-20.5, 21)))

    def mean_share(reported):
        return np.mean(
            [numbers_game(draw(reported, generator), TYPED).estimates["share_tried"].value for _ in range(6)]
        )

    assert mean_share(PAPER_GAME.transition @ latent) == pytest.approx(
        PAPER_GAME.tried @ latent / latent.sum(), abs=0.01
    )
    assert mean_share(latent) < 0.005


def test_it_says_when_nobody_manipulates_and_when_the_fit_is_rejected():
    generator = np.random.default_rng(0)
    smooth = numbers_game(draw(np.diff(stats.logistic(1, 3).cdf(np.arange(-20.5, 21))), generator), TYPED)
    assert any("No manipulation fits as well" in warning for warning in smooth.warnings)
    peaked = np.exp(-(np.abs(np.arange(-20, 21) - 1) ** 0.7) / 2)
    assert any("fit is rejected" in warning for warning in numbers_game(draw(peaked, generator), TYPED).warnings)


@pytest.mark.parametrize(("kind", "correlation"), [("normal", 0), ("bernoulli", 0), ("normal", 0.5), ("normal", -0.5)])
def test_benefits_that_differ_agree_with_simulated_firms(kind, correlation):
    generator = np.random.default_rng(1)

    def benefits(firms):
        cost, own = generator.normal(size=(2, firms))
        normal = 1 + 0.58 * (correlation * cost + (1 - correlation**2) ** 0.5 * own)
        return ndtr(cost), normal if kind == "normal" else (1 + 0.58**2) * (ndtr(own) < 1 / (1 + 0.58**2))

    game = PAPER_GAME.but(window=6, eta=0.008, types=firm_types(kind, 0.58, correlation))
    assert literal.simulated_transition(game, 100_000, generator, benefits) == pytest.approx(game.transition, abs=0.007)


@pytest.mark.parametrize(
    ("changes", "extra", "reach"),
    [
        ({"fixed_effects": "both"}, "+ s2 + meets:s2 + C(firm) + C(year)", 20),
        ({"benefit_fit": "local-linear", "fixed_effects": "period"}, "+ C(year)", 10),
    ],
)
def test_equation_5_equals_a_regression_with_dummies(changes, extra, reach):
    generator = np.random.default_rng(2)
    frame = pd.DataFrame(
        {
            "s": np.round(generator.normal(0, 7, 3000)),
            "firm": np.arange(3000) % 100,
            "year": 1990 + np.arange(3000) // 100,
        }
    )
    frame = frame.assign(
        z=frame.s / 100,
        s2=frame.s**2,
        meets=1 * (frame.s >= 0),
        r=0.05 * (frame.s >= 0) + frame.firm / 500 + generator.normal(0, 0.05, 3000),
    )
    result = numbers_game(sample_of(frame, firm="firm", period="year"), GameSettings("r", criterion="paper", **changes))
    expected = smf.ols(f"r ~ meets + s + meets:s {extra}", frame[frame.s.abs() <= reach]).fit()
    assert result.estimates["benefit"].value == pytest.approx(expected.params["meets"])
    assert result.problem.regression.refit(np.ones(result.n))[0] == pytest.approx(expected.params["meets"])


def test_equation_6_and_degrees_by_bic():
    generator = np.random.default_rng(3)
    cents = np.round(generator.normal(0, 9, 30_000))
    returns = (
        0.02 * (cents >= 0)
        + np.where(cents < 0, cents / 500, (cents / 25) ** 3)
        + generator.normal(0, 0.01, cents.size)
    )
    sample = sample_of({"z": cents / 100, "r": returns})
    assert numbers_game(
        sample, GameSettings("r", criterion="paper", choose_degrees="bic")
    ).settings.benefit_degrees == (1, 3)
    result, s = numbers_game(sample, GameSettings("r", criterion="paper")), np.arange(-20, 21)
    sides = [np.polyfit(s[side] / 20, result.reported[side], 6)[-1] for side in (s < 0, s >= 0)]
    assert result.details()["jump"].value == pytest.approx(sides[1] - sides[0])


def test_the_bootstrap_re_estimates_the_benefit_and_reaches_every_derived_figure(fit):
    sample = example_sample("surprises")
    assert np.std([draw.benefit for draw in fit.draws]) == pytest.approx(fit.estimates["benefit"].se, rel=0.35)
    derived = (
        fit,
        counterfactual(sample, fit, Scenario(eta_times=2)),
        game_suspects(sample, fit, GameSuspectSettings()),
    )
    assert all(
        row.lower < row.upper and (name.endswith("_range") or row.se > 0)
        for result in derived
        for name, row in result.estimates.items()
    )


def test_the_cost_increase_cuts_manipulation_by_the_chosen_share(fit):
    settings = ScenarioSettings((NamedScenario(name="Noisy", psi2_times=4),), 0.25)
    result = compare_scenarios(example_sample("surprises"), fit, settings)
    assert [name for name, _ in result.outcomes] == ["At the estimates", "Noisy", "Cut by 25%"]
    assert result.outcomes[-1][1].estimates["share_tried"].value == pytest.approx(
        0.75 * fit.estimates["share_tried"].value
    )
    assert cost_increase(PAPER_GAME.but(eta=0.001), fit.latent, 0.25) > 0.4  # where some are sure to try, more than 1/3


def test_profiles_expose_the_weak_parameters():
    sample = example_sample("surprises")
    result = profiles(sample, numbers_game(sample, SMOOTH), ProfileSettings(9))
    assert {text[0] for text in result.warnings if "weakly determined" in text} >= {"γ", "ζ"}
    assert all(profile.rise.min() < 0.01 for profile in result.profiles.values())
    assert result.profiles["eta"].rise.max() > 3.84
    assert (
        result.fits["paper"].estimates["share_tried"].value < 0.7 * result.fits["smooth"].estimates["share_tried"].value
    )


def test_the_papers_variants_move_as_printed():
    sample = example_sample("surprises")
    result = variants(sample, numbers_game(sample, SMOOTH), VariantSettings())
    share = {name: row.value for name, row in result.estimates.items()}
    assert len(share) == 22
    assert share["η at 10%"] > 3 * share["Baseline"]
    assert share["Normal"] == pytest.approx(share["Baseline"], rel=0.1)


def test_two_groups_attribute_a_change_to_its_cause():
    generator, parts = np.random.default_rng(4), []
    for late, game in enumerate((PAPER_GAME, PAPER_GAME.but(benefit=3 * PAPER_GAME.benefit))):
        cents = play(game, np.round(generator.logistic(1, 3, 100_000)).astype(int), generator)
        returns = game.benefit * (cents >= 0) + generator.normal(0, 0.03, cents.size)
        parts.append(
            pd.DataFrame({"z": cents / 100, "car_3day": returns, "year": 2001 + late, "firm": np.arange(cents.size)})
        )
    sample = sample_of(pd.concat(parts), firm="firm", period="year")
    rows = two_groups(sample, numbers_game(sample, SMOOTH), GroupSettings(replications=49)).estimates
    assert rows["benefit"].significant
    assert rows["share_tried"].significant
    assert sum(rows[f"due_to_{cause}"].value for cause in ("benefits", "costs", "latent")) == pytest.approx(
        rows["share_tried"].value
    )
    assert rows["due_to_benefits"].value > 3 * abs(rows["due_to_costs"].value)


def test_a_negative_latent_frequency_is_named():
    shares = np.exp(-np.abs(np.arange(-20, 21)) / 1.2)
    result = numbers_game(draw(shares, np.random.default_rng(5)), PAPER)
    assert any("latent frequency is negative" in warning for warning in result.warnings)


def test_a_singular_transition_matrix_is_named(monkeypatch):
    monkeypatch.setattr(Problem, "fixed", {"eta": 0.05, "gamma": 1.0, "psi2": 1e-3})
    with pytest.raises(JustbeatError, match="singular"):
        numbers_game(example_sample("surprises"), PAPER)
