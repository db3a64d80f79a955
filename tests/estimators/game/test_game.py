import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from justbeat.core.messages import JustbeatError
from justbeat.estimators.game.counterfactuals import Scenario, counterfactual
from justbeat.estimators.game.fit import numbers_game
from justbeat.estimators.game.inputs import GameSettings
from justbeat.estimators.game.model import PAPER_GAME, Game, play
from justbeat.estimators.game.suspects import GameSuspectSettings, game_suspects

import literal
from samples import example_sample, sample_of, shared_sample


def test_the_printed_choices_at_the_papers_estimates():
    assert PAPER_GAME.noise[1, :20].sum() == pytest.approx(0.28, abs=0.005)
    assert 1 - PAPER_GAME.plans[[19, 18], 0] == pytest.approx([0.3237, 0.1257], abs=5e-5)
    assert PAPER_GAME.plans[19, 1:].sum() * 2 * PAPER_GAME.eta == pytest.approx(0.0104, abs=5e-5)


def assert_within_monte_carlo_error(exact, simulated, firms):
    assert (np.abs(simulated - exact) <= 4.5 * np.sqrt(np.abs(exact * (1 - exact)) / firms) + 3 / firms).all()


@pytest.mark.parametrize(
    "game",
    [
        PAPER_GAME,
        PAPER_GAME.but(eta=0.0016),
        PAPER_GAME.but(gamma=0.2082),
        PAPER_GAME.but(psi2=0.08, zeta=0.0, window=8),
        PAPER_GAME.but(curve=(np.arange(-20, 21) >= 0) + np.tanh(np.arange(-20, 21) / 6)),
    ],
)
def test_the_exact_matrix_agrees_with_simulated_firms(game):
    simulated = literal.simulated_transition(game, 10_000, np.random.default_rng(0))
    assert_within_monte_carlo_error(game.transition, simulated, 10_000)


@given(st.floats(0.05, 50), st.floats(0.2, 5), st.floats(0.01, 10), st.floats(0, 20))
def test_no_firm_is_lost_and_dearer_moves_are_rarer(ratio, gamma, psi2, zeta):
    game = Game(1.0, ratio, gamma, psi2, zeta, 10)
    assert game.transition.min() >= 0
    assert game.transition.sum(axis=0) == pytest.approx(1)
    assert (game.but(eta=2 * ratio).plans[:, 0] >= game.plans[:, 0] - 1e-12).all()
    assert game.but(benefit=3.0, eta=3 * ratio).transition == pytest.approx(game.transition, abs=1e-9)


def test_the_benefit_on_the_sp500_file(sp500):
    result = numbers_game(sp500, GameSettings("car_3day"))
    assert result.problem.regression.used.size == 18_450
    assert [result.estimates["benefit"].value, result.estimates["benefit"].se] == pytest.approx(
        [0.006639, 0.002515], abs=5e-7
    )


def test_the_papers_criterion_runs_to_its_bounds_on_the_consensus_file_and_says_so():
    sample = shared_sample("eps_consensus_2012_2019.csv.gz", value="eps", minus="eps_est")
    result = numbers_game(sample, GameSettings(benefit=0.01447, criterion="paper"))
    assert result.n == 62_526
    assert result.solution.at_bound == ("gamma", "zeta")
    assert sum("at a bound" in warning for warning in result.warnings) == 2
    assert any("biased" in warning for warning in result.warnings)


def test_the_search_finds_the_minimum_of_criterion_17():
    result = numbers_game(example_sample("surprises"), GameSettings(benefit=0.01, criterion="paper", frequencies="raw"))

    def criterion(costs):
        x = np.linalg.solve(Game(0.01, *costs).transition, result.reported)
        return np.sum((result.reported - x) ** 2) + np.sum(np.diff(x) ** 2)

    best = optimize.differential_evolution(criterion, [(0.002, 0.2), (1, 5), (0.05, 10), (0, 20)], seed=0, tol=1e-7)
    assert criterion([result.estimates[name].value for name in ("eta", "gamma", "psi2", "zeta")]) <= best.fun * (
        1 + 1e-5
    )


def test_table_8_counts_simulated_firms():
    generator = np.random.default_rng(1)
    latent = np.clip(np.round(generator.normal(0, 5, 1_000_000)), -20, 20).astype(int)
    reported = play(PAPER_GAME, latent, generator)
    found = PAPER_GAME.mix(np.bincount(latent + 20, minlength=41) / latent.size).measures([(-1, 2)])
    chosen, moved = (reported >= -1) & (reported < 2), np.maximum(reported - latent, 0)
    expected = {
        "share": (moved > 0)[chosen].mean(),
        "coverage": chosen[moved > 0].mean(),
        "weighted_share": moved[chosen].sum() / (moved[chosen].sum() + (moved[chosen] == 0).sum()),
        "weighted_coverage": moved[chosen].sum() / moved.sum(),
        "type_1": chosen[moved == 0].mean(),
        "type_2": 1 - chosen[moved > 0].mean(),
    }
    assert {name: value[0] for name, value in found.items()} == pytest.approx(expected, abs=0.01)


def test_counterfactuals_and_suspects_follow_from_the_fit():
    sample = example_sample("surprises")
    fit = numbers_game(sample, GameSettings("car_3day"))
    tried = fit.estimates["share_tried"].value

    def share(**scenario):
        return counterfactual(sample, fit, Scenario(**scenario)).estimates["share_tried"].value

    assert share() == pytest.approx(tried)
    assert share(eta_times=2) == pytest.approx(tried / 2)  # costs are uniform, and nobody is yet sure to try
    assert share(benefit_times=0) == 0
    for who, figure in (("tried", "share_tried"), ("moved-up", "share_moved_up")):
        suspects = game_suspects(sample, fit, GameSuspectSettings(who=who))
        assert suspects.mix.manipulators.sum() == pytest.approx(fit.estimates[figure].value, rel=1e-3)
        assert suspects.probabilities.mean() == pytest.approx(fit.estimates[figure].value, rel=0.05)


CENTS = np.round(np.random.default_rng(2).normal(0, 5, 5000))


@pytest.mark.parametrize(
    ("columns", "sample_settings", "settings", "message"),
    [
        ({"z": CENTS / 100}, {}, {}, "needs the benefit"),
        ({"z": CENTS / 100}, {}, {"benefit": 0}, "not above zero"),
        ({"z": CENTS / 100, "r": -0.05 * (CENTS >= 0)}, {}, {"returns": "r"}, "estimated from `r` is -0.05"),
        ({"z": CENTS}, {}, {"benefit": 0.01}, "look like cents"),
        ({"z": np.clip(CENTS, -2, 2) / 100}, {}, {"benefit": 0.01}, "Too few occupied bins"),
        ({"z": CENTS / 100, "p": 20.0}, {"scale": "p"}, {"benefit": 0.01}, "Remove the deflator"),
        ({"z": CENTS / 100, "r": np.where(CENTS < 0, np.nan, CENTS)}, {}, {"returns": "r"}, "too few distinct returns"),
    ],
)
def test_bad_input_names_its_cause(columns, sample_settings, settings, message):
    with pytest.raises(JustbeatError, match=message):
        numbers_game(sample_of(columns, **sample_settings), GameSettings(**settings))
