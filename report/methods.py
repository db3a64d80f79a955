"""What was done, in the words of a paper's methods section. All of it is Markdown, with users' text in code spans."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..core.messages import code
from ..core.result import Result
from ..core.sample import Sample
from ..core.settings import values_of
from . import papers
from .papers import cite
from .words import number, series, written


@dataclass(frozen=True)
class Step:
    """One analysis as it ran. Indexing gives its settings, with the automatic choices filled in."""

    analysis: str
    sample: Sample
    result: Result

    def __getitem__(self, name: str) -> Any:
        return getattr(self.result.settings, name)

    def size(self, name: str) -> str:
        return _size(self[name])


def _size(value: float) -> str:
    """A chosen number as it was typed, and an automatic one to four digits."""
    return written(value, "g") if float(f"{value:.5g}") == value else number(value, 4)


def terms(names: Sequence[str]) -> str:
    return series([code(name, 400) for name in names])


def continued(sentence: str) -> str:
    """A sentence as it is written after some opening words."""
    return sentence[0].lower() + sentence[1:]


def _ways(step: Step) -> list[str]:
    return [name for name in step["cluster"] or () if name.lower() != "none"]


def errors(step: Step) -> str:
    """How the analyses in `CLUSTERED` treat rows that belong together."""
    if getattr(step.result.settings, "cluster", None) is not None:
        return f"Standard errors are {f'clustered by {terms(_ways(step))}' if _ways(step) else 'not clustered'}."
    firms = step.sample.firm is not None
    return f"Standard errors {'are clustered by firm' if firms else 'treat the rows as independent'}."


def _reach(step: Step) -> str:
    missing, meeting = step.sample.missing, step.sample.meeting
    return f"start up to {step.size('k_minus')} {missing} the cutoff and land up to {step.size('k_plus')} {meeting} it"


def _verdict(step: Step) -> str:
    searched = " Those distances were chosen from the data, and the p-values allow for the search."
    return (
        "We fold the sample at the cutoff, and estimate the jump in the density from the share of rows that meet the "
        f"target, by a local linear regression on their distance with a bandwidth of {step.size('bandwidth')}. The "
        f"interval allows for the largest bias of a curve whose second derivative is at most {step.size('bend')}, with "
        f"distances in units of the interquartile range over 1.349, after {cite(papers.ARMSTRONG_2018)} and "
        f"{cite(papers.KOLESAR)}. Those parts are published, and their use on a density is justbeat's own. To tell "
        f"whether the jump fades, we fit the hole and heap of {cite(papers.BYZALOV)}, a step and a smooth curve to the "
        f"log ratio of the two sides. Managed values may {_reach(step)}.{searched * step['searched']} {errors(step)}"
    )


def _determinants(step: Step) -> str:
    varies = [f"between the groups of {code(step['by'], 400)}"] if step["by"] else []
    varies += [f"linearly with {terms(step['covariates'])}"] * bool(step["covariates"])
    model = f" The jump and the slope vary {', and '.join(varies)}." * bool(varies)
    model += f" Each value of {terms(step['within'])} has its own level and slope." * bool(step["within"])
    own = "chosen from the data" + " for each group" * bool(step["by"])
    bandwidth, bend = (step.size(name) if step[name] else own for name in ("bandwidth", "bend"))
    few = (
        " Intervals are widened to Student's, with two degrees of freedom fewer than the effective number of clusters "
        f"of {cite(papers.CARTER)}."
    )
    return (
        "We fold the sample at the cutoff, and regress whether a row meets the target on its distance from the cutoff, "
        "by local linear regression with a triangular kernel. The odds at the cutoff estimate the ratio of the "
        f"densities on its two sides.{model} The bandwidth is {bandwidth}. Intervals and p-values allow for the "
        f"largest bias under a bound on the second derivative, after {cite(papers.ARMSTRONG_2018)} and "
        f"{cite(papers.KOLESAR)}, and that bound is {bend}. Their use on a density is justbeat's own. "
        f"{errors(step)}{few * bool(_ways(step))}"
    )


def _logit(step: Step) -> str:
    others = "all other rows" if step["against"] == "rest" else f"those that miss it by up to {step.size('k_minus')}"
    varies = f" The covariates are {terms(step['covariates'])}." * bool(step["covariates"])
    varies += f" Each value of {terms(step['within'])} has its own effect." * bool(step["within"])
    return (
        f"We fit a logit that sets the rows that meet the target by less than {step.size('k_plus')} against {others}."
        f"{varies} {errors(step)}"
    )


def _latent(step: Step) -> str:
    model = "Model I (flat)" if step["model"] == "flat" else "Model II (triangular)"
    how = (
        "maximum likelihood" if step["method"] == "ml" else f"the two-stage method on bins of {step.size('bin_width')}"
    )
    varies = f" The density and the probability vary with {terms(step['covariates'])}." * bool(step["covariates"])
    return (
        f"We estimate the probability that a near miss is managed with {model} of {cite(papers.BYZALOV)}, by {how}. "
        f"The density before management is a polynomial of degree {step['degree']}, and the fit uses {step.result.n:,} "
        f"rows up to {step.size('window')} from the cutoff. Managed values {_reach(step)}.{varies} {errors(step)}"
    )


def _el(step: Step) -> str:
    binned = step["method"] == "binned"
    estimator = f"binned estimator, on bins of {step.size('bin_width')}" if binned else "local likelihood estimator"
    critical = {
        "asymptotic": "is chi-squared, which treats the rows as independent",
        "bartlett": f"has Bartlett's correction, from {step['replications']:,} bootstrap samples",
        "firm-bootstrap": f"comes from {step['replications']:,} bootstrap samples of firms",
    }[step["calibration"]]
    known = f" We impose the known means {terms(step['known'])}." * bool(step["known"])
    return (
        f"We test the jump by empirical likelihood, following {cite(papers.OTSU)}, with the {estimator}. It has degree "
        f"{step['degree']}, the {step['kernel'].replace('epan', 'Epan')} kernel and a bandwidth of "
        f"{step.size('bandwidth')}. The critical value {critical}.{known}"
    )


def _local_polynomial(step: Step) -> str:
    missing, meeting = map(_size, step["bandwidths"])
    return (
        f"We apply the density test of {cite(papers.CATTANEO)}, with polynomials of order {step['order'] + 1} and "
        f"bandwidths of {missing} {step.sample.missing} the cutoff and {meeting} {step.sample.meeting} it."
    )


def _over_time(step: Step) -> str:
    each = "period" if step["span"] == 1 else f"rolling window of {step['span']} periods"
    each += f" of {code(step['by'])}" if step["by"] else ""
    test = f" We test for a change between the periods before {step['break_']} and the rest." * bool(step["break_"])
    return f"We fit that model again in each {each}, with the same bins and intervals.{test}"


def _outcomes(step: Step) -> str:
    low, high = map(_size, step["suspects"])
    cells = [name for name in step["within"] if name.lower() != "none"]
    normal = f" The regressors of its normal level include {terms(step['normal'])}." * bool(step["normal"])
    normal += f" Its normal level is estimated within each {terms(cells)}." * bool(cells)
    steps = "The residual from the normal level is regressed on the suspect indicator in a second step."
    if step["steps"] == "one":
        steps = f"The suspect indicator and the normal level are estimated in one step, following {cite(papers.CHEN)}."
    return (
        f"Following {cite(papers.ROYCHOWDHURY)}, we compare {code(step['outcome'], 400)} in the suspect rows, whose "
        f"values lie between {low} and {high}, with all other rows and with the neighbouring bins.{normal} {steps} "
        f"{errors(step)}"
    )


def _explanations(step: Step) -> str:
    tried = {
        "income before tax": step["pretax"],
        "special items": step["before_special"] or step["special_items"],
        "financial firms": step["financial"],
        "the placebo": step["placebo"],
    }
    used = [f"{code(name)} for {what}" for what, name in tried.items() if name and name.lower() != "none"]
    used += [f"{terms(step['deflators'])} for other deflators"] * bool(step["deflators"])
    used += [f"{terms(step['covariates'])} for balance across the cutoff"] * bool(step["covariates"])
    return (
        "We look for innocent explanations by measuring the discontinuity again with one cause removed, and testing "
        "the difference." + f" The checks use {', and '.join(used)}." * bool(used)
    )


def _digits(step: Step) -> str:
    figure = " / ".join(filter(None, (step["figure"], step["shares"])))
    place, law, sources = {
        "second": ("second digit", "Benford's law", (papers.CARSLAW, papers.THOMAS)),
        "last": ("last digit in cents", "equal shares", (papers.THOMAS,)),
        "tenth-cent": ("tenth of a cent", "equal shares", (papers.DAS, papers.MALENKO)),
    }[step["place"]]
    return (
        f"Following {series([*map(cite, sources)])}, we compare the {place} of "
        f"{code(figure, 400) if figure else 'the studied value'} with {law}, for profits and losses apart, after "
        f"setting aside any values that look rounded by the vendor. {errors(step)}"
    )


def _smm(step: Step) -> str:
    benefit = f"estimated from {code(step['returns'])}" if step["returns"] else f"set to {step.size('benefit')}"
    criterion = {
        "families": "We fit several families of latent distributions to the counts, and report the range over those "
        "that are not rejected. This departs from the paper's criterion.",
        "smooth": "We fit a smooth latent distribution to the counts, which departs from the paper's criterion.",
        "paper": "We use the paper's criterion.",
    }[step["criterion"]]
    if step["criterion"] == "families" and step["latent"]:
        criterion = f"We fit the {step['latent']} family of latent distributions, not the paper's criterion."
    drawn = f" We draw {step['bootstrap']:,} bootstrap samples for intervals." * bool(step["bootstrap"])
    return (
        f"We estimate the model of {cite(papers.BIRD)} on surprises of up to {step['window']} cents either way, with "
        f"the benefit of meeting the forecast {benefit}. {criterion}{drawn}"
    )


def _fidelity(step: Step) -> str:
    signal = code(step["signal"]) if step["signal"] else "whether earnings rose on four quarters before"
    varies = f" The covariates are {terms(step['covariates'])}." * bool(step["covariates"])
    varies += " We extend the model with the signals of four and eight quarters before." * step["overlap"]
    varies += f" Only the years before {step['holdout']} are fitted." * bool(step["holdout"])
    chains = f"sampled by Hamiltonian Monte Carlo, in {step['chains']} chains of {step['draws']:,} draws"
    return (
        f"We measure earnings fidelity with the hidden Markov model of {cite(papers.DU)}, on runs of at least "
        f"{step['minimum_run']} quarters. The signal is {signal}.{varies} The posterior is "
        f"{'approximated by a normal distribution' if step['quick'] else chains}."
    )


CLUSTERED = ("verdict", "determinants", "latent", "logit", "suspect-outcomes", "digits")
SENTENCES: dict[str, Callable[[Step], str]] = {
    "verdict": _verdict,
    "determinants": _determinants,
    "latent": _latent,
    "el": _el,
    "local-polynomial": _local_polynomial,
    "over-time": _over_time,
    "suspect-outcomes": _outcomes,
    "explanations": _explanations,
    "digits": _digits,
    "smm": _smm,
    "fidelity": _fidelity,
    "histogram": lambda step: (
        f"We compute the standardized differences of {cite(papers.BURGSTAHLER)} on bins of {step.size('bin_width')}, "
        f"with {'the variance as published' if step['variance'] == '1997' else 'the exact multinomial variance'}."
    ),
    "mccrary": lambda step: (
        f"We apply the density test of {cite(papers.MCCRARY)}, with bins of {step.size('bin_width')} and a bandwidth "
        f"of {step.size('bandwidth')}. It treats the rows as independent."
    ),
    "sign": lambda step: (
        f"We apply the sign test of {cite(papers.BUGNI)} to the {step.result.n:,} rows nearest the cutoff."
    ),
    "frandsen": lambda step: (
        f"We apply the test of {cite(papers.FRANDSEN)} on bins of {step.size('bin_width')}, with k = {step.size('k')}."
    ),
    "degeorge": lambda step: f"We compute the τ of {cite(papers.DEGEORGE)} on bins of {step.size('bin_width')}.",
    "all-tests": lambda _: (
        "We run the published tests of a discontinuity side by side, each at its automatic settings. They share their "
        "rows, so they are not independent evidence."
    ),
    "suspects": lambda _: "From that fit we derive the share of managed rows in each bin.",
    "robustness": lambda _: (
        "We estimate that probability again under other bins, degrees, windows and intervals, with a step in the "
        "density, and at placebo cutoffs."
    ),
    "misreporting": lambda step: (
        f"We estimate the model of {cite(papers.ZAKOLYUKINA)} by simulated moments, with {step['paths']:,} price "
        f"paths for each CEO on {'the original' if step['grid'] == 'paper' else 'coarse'} grids, and a relative risk "
        f"aversion of {step.size('risk_aversion')}."
    ),
    "power": lambda step: (
        f"We measure the size and power of the tests in {step['replications']:,} simulated samples, with the "
        f"{code(step['shape'])} density, {step['rows']:,} rows in the window and a true probability of managing of "
        f"{step.size('pi')}."
    ),
}


def describe(step: Step, summary: str = "") -> str:
    """An analysis with no sentences of its own gets its `summary`, and the settings that differ from the defaults."""
    if sentences := (SENTENCES | {"logit": _logit}).get(step.analysis):  # a logit is only ever a column of models
        return sentences(step)
    chosen = [f"{name}={value}" for name, value in values_of(step.result.settings).items() if not _nested(value)]
    return f"We report {continued(summary)}{f' ({terms(chosen)})' * bool(chosen)}."


def _nested(value: Any) -> bool:
    """Whole models or scenarios, which their own table lists."""
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)
