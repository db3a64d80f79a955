"""Results as a document that report/ can render, with methods written from the settings that were really used."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.messages import JustbeatError, Note, code, counted, listing
from ...core.sample import Sample
from ...core.settings import Values, values_of
from ...data.panels.panel import Panel
from ...data.samples.dating import dating_of
from ...data.settings import SampleSettings
from ...report.document import Document, Exhibit
from ...report.methods import CLUSTERED, Step, continued, describe, errors, terms
from ...report.words import series
from ..views.sample import about
from .commands import summary
from .declaration import find
from .outcome import Outcome
from .saved import File, Origin, Saved

LONGEST = 1000  # letters in a paragraph, unless one model needs more
DUPLICATES = {"first": "keep the first", "last": "keep the last", "drop": "drop all"}


def document(outcomes: Sequence[Outcome], saved: Saved, notes: Sequence[Note] = ()) -> Document:
    outcomes = [outcome.labelled(saved.labels or outcome.variable_labels) for outcome in outcomes]
    files = [(file.name, _identity(file)) for file in (saved.origin.data, saved.origin.second) if file]
    exhibits = [_exhibit(outcome, saved.origin) for outcome in outcomes]
    found = list(_verdicts(outcomes, saved))
    shown = dict(zip(outcomes, exhibits, strict=True))
    verdicts = [each if isinstance(each, str) else shown.get(each) or _exhibit(each, saved.origin) for each in found]
    methods = _paragraphs([*(each for each in found if not isinstance(each, str)), *outcomes], saved.origin)
    reported = Counter(name for name, _ in set().union(*map(specifications, outcomes)))
    tried = {name: max(saved.tried.get(name, 0), count) for name, count in sorted(reported.items()) if saved.tried}
    own = _paragraphs(outcomes, saved.origin)
    return Document(exhibits, files, saved.dumps(), tried, notes, verdicts, methods, own, reported.total())


def _identity(file: File) -> str:
    below = f"stacked with {listing(file.stacked, 100)}; " if file.stacked else ""
    return "a simulated example, not real data" if file.example else f"{below}SHA-256 {code(file.sha256)}"


def _exhibit(outcome: Outcome, origin: Origin) -> Exhibit:
    sample, settings = outcome.sample, outcome.sample_values() | outcome.values(True)
    rows = f"{about(sample)}." if _has_cutoff(outcome) else f"{counted(sample.n, 'row')} of {code(sample.label, 400)}."
    rows, errors = map(outcome.labeller.markdown, (rows if outcome.steps else "", _clustering(outcome)))
    return Exhibit(outcome.analysis, outcome.view, rows, outcome.steps, settings, origin.script(outcome), errors)


def _is_discontinuity(outcome: Outcome) -> bool:
    """The numbers game, and all that builds on it, asks another question."""
    return not find(outcome.analysis).example and _has_cutoff(outcome) and "smm" not in outcome.results


def _verdicts(outcomes: Sequence[Outcome], saved: Saved) -> Iterator[Outcome | str]:
    """One for each sample on which a discontinuity was studied: the pinned one, or else a new one."""
    seen: list[Values] = []
    for outcome in sorted(outcomes, key=lambda outcome: outcome.analysis != "verdict"):
        if _is_discontinuity(outcome) and (sample := outcome.sample_values()) not in seen:
            seen.append(sample)
            yield outcome if outcome.analysis == "verdict" else _new_verdict(outcome, saved)


def _new_verdict(outcome: Outcome, saved: Saved) -> Outcome | str:
    """A K that the user set on the Overview holds only for the sample that is loaded there."""
    analysis, sample = find("verdict"), outcome.sample
    try:
        loaded = values_of(SampleSettings(**saved.pages.get("sample", {}))) == outcome.sample_values()
        settings = analysis.settings(**(saved.pages.get("verdict", {}) if loaded else {}))
        return Outcome(sample, analysis.step(sample, {}, settings), variable_labels=outcome.variable_labels)
    except JustbeatError as error:
        return f"There is no verdict on {code(sample.label, 400)}. {error}"


def _paragraphs(outcomes: Sequence[Outcome], origin: Origin) -> list[str]:
    """Analyses that use no data of the user's are described with no sample."""
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(repr(outcome.sample_values()) if outcome.steps else "", []).append(outcome)
    found = []
    for key, group in groups.items():
        opening = [*_data(origin), *_sample(group)] if key else []
        found.append(" ".join(opening))
        for text in _analyses(group):
            fits = len(found[-1]) + len(text) <= LONGEST or not found[-1]
            found += [f"{found.pop()} {text}".lstrip() if fits else text]
    return [outcomes[0].labeller.markdown(text) for text in found]


def _has_cutoff(outcome: Outcome) -> bool:
    return not {"fidelity", "misreporting", "digits"} & set(outcome.results)


def _columns(outcome: Outcome) -> dict[int, Step]:
    """The models that a table sets side by side, by column, each under the name of its method's sentences."""
    if outcome.analysis != "models":
        return {}
    kinds = {"folded": "determinants", "logit": "logit", "logit-rest": "logit"}
    return {
        column: Step(kinds.get(model.method, "latent"), outcome.sample, fit)
        for column, (model, fit) in enumerate(zip(outcome.settings.models, outcome.result.fits, strict=True), 1)
        if not isinstance(fit, str)
    }


def specifications(outcome: Outcome) -> set[tuple[str, str]]:
    """Each analysis and specification that a result shows. One that uses no data of the user's has none."""
    if find(outcome.analysis).example:
        return set()
    shown = [{step.analysis: step.result} for step in _columns(outcome).values()] or [outcome.results]
    return {
        (list(chain)[-1], repr([outcome.sample_values(), *(values_of(fit.settings, True) for fit in chain.values())]))
        for chain in shown
    }


def _clustering(outcome: Outcome) -> str:
    """For a table's note. It is empty unless one sentence holds for every column."""
    steps = _columns(outcome).values() or [Step(outcome.analysis, outcome.sample, outcome.result)]
    said = {errors(step) for step in steps if step.analysis in CLUSTERED}
    return said.pop() if len(said) == 1 else ""


def _side_by_side(outcome: Outcome) -> Iterator[str]:
    """A column has only the sentences that differ from those of the column before it."""
    before: list[str] = []
    for column, step in _columns(outcome).items():
        parts = re.split(r"(?<=\.) (?=[A-Z])", describe(step))
        own = [parts[0], *(part for part in parts[1:] if part not in before)]
        same = set(before[1:]) <= set(parts) and len(own) < len(parts)
        text = " ".join([*own, "The rest is as in the column before."] if same else parts)
        yield f"In column ({column}), {continued(text)}"
        before = parts


def _analyses(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """A model is described once, and then all that builds on it."""
    following: dict[tuple[str, str], dict[str, None]] = {}
    for outcome in outcomes:
        if _columns(outcome):
            yield from _side_by_side(outcome)
            continue
        texts = [describe(Step(name, outcome.sample, fit), summary(name)) for name, fit in outcome.results.items()]
        first, *rest = texts if outcome.steps else texts[-1:]
        following.setdefault((list(outcome.results)[0 if outcome.steps else -1], first), {}).update(dict.fromkeys(rest))
    seen = set()
    for (name, first), after in following.items():
        yield " ".join([f"In a further specification, {continued(first)}" if name in seen else first, *after])
        seen.add(name)


def _data(origin: Origin) -> Iterator[str]:
    data = origin.data
    if data.example:
        yield f"The data are justbeat's simulated example {code(data.example)}, and describe no real firm."
    else:
        joined = f", joined with {code(origin.second.name, 400)}" if origin.second else ""
        recipe = " We apply justbeat's recipe for the vendor's export." * bool(data.read.get("recipe"))
        yield f"The data come from {terms([data.name, *data.stacked])}{joined}.{recipe}"


def _sample(outcomes: Sequence[Outcome]) -> Iterator[str]:
    sample, settings = outcomes[0].sample, outcomes[0].sample_values(True)
    if any(map(_has_cutoff, outcomes)):
        zeros = settings.get("zeros", sample.meeting)
        on_it = {sample.meeting: "meets the target", sample.missing: "counts as a miss", "drop": "is left out"}[zeros]
        yield (
            f"We study {code(sample.label, 400)}, and take the target to be a value {sample.meeting} a cutoff of "
            f"{sample.cutoff:,.12g}. A value exactly on the cutoff {on_it}."
        )
    yield from (note.text for note in sample.notes if note.kind == "lag-length")
    kept = [f"rows that satisfy {terms(settings['filters'])}"] if settings.get("filters") else []
    if limits := settings.get("range"):
        kept.append(f"values strictly between {limits[0]:,.12g} and {limits[1]:,.12g}")
    if kept:
        yield f"We keep only {series(kept)}."
    if settings.get("exclude_sic"):
        yield "We exclude financial firms (SIC 6000 to 6999) and utilities (SIC 4900 to 4999)."
    if choice := DUPLICATES.get(settings.get("duplicates", "")):
        yield f"Where a firm has several rows for a period, we {choice} of them."
    yield _extent(sample, "CEO" if "misreporting" in outcomes[0].results else "firm")


def _extent(sample: Sample, unit: str) -> str:
    if sample.grid is not None:
        return f"The file is a histogram of {counted(sample.n, 'value')} in bins of {sample.grid:g}."
    text = f"The sample has {counted(sample.n, 'row')}"
    if sample.firm is not None:
        text += f" from {counted(np.unique(sample.firm[sample.firm >= 0]).size, unit)}"
    if isinstance(sample.source, Panel) and sample.source.settings.period:
        dating = dating_of(sample)
        if dating.periods.size:
            text += f", and covers {'periods ' * (dating.unit == 'period')}{dating.between(*dating.periods[[0, -1]])}"
    return text + "."
