"""Digit tests of profits and of losses (Carslaw 1988; Thomas 1989; Das and Zhang 2003), allowing for firms.

Benford's law needs a wide range of sizes, and uniform digits need a density with no steep edge.
The digits that `smooth_gaps` expects need neither.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.messages import Note, Notes, caution, code, counted, info, invalid, texts
from ...core.result import Z95, Estimate, Result
from ...core.sample import Sample
from ..inference.covariance import FEW_CLUSTERS, Clusters
from .figure import DigitsSettings, Figure, Place, label, read
from .rounding import BENFORD, FINDERS

BY_FIRM = Clusters()  # rows are first counted by firm, so that an absent digit has a share of exactly zero
UNIFORM = np.full(10, 0.1)
_ONE = np.eye(10)
ZEROS_LESS_NINES = _ONE[0] - _ONE[9]
UPPER_LESS_LOWER = np.repeat([-1.0, 1.0], 5)
MISSING_NINES = _ONE[[1, 3, 7]].mean(axis=0) - _ONE[9]  # rounding to 2, 5 or 10 cents takes from these four alike
MISSING_FOURS = -_ONE[4]
FIRM_COLUMNS = ("gvkey", "permno", "firm_id", "firm", "cik", "ticker", "tic", "symbol", "company")


def _sums_by_firm(digits: Ints, firm: Ints) -> Floats:
    """Each firm's count of each digit, (G, 10), for firms numbered from 0 to G - 1."""
    return np.bincount(10 * firm + digits, minlength=10 * (firm.max() + 1)).reshape(-1, 10).astype(float)


@dataclass(frozen=True)
class Gaps:
    """Observed less expected shares g (10,) among n rows, with their covariance V (10, 10).

    `null` is the covariance if the true gaps are zero. `firms` is None where rows are independent.
    """

    gaps: Floats
    covariance: Floats
    null: Floats
    firms: int | None = None

    @classmethod
    def multinomial(cls, counts: Floats, expected: Floats) -> "Gaps":
        """V = (diag(p) - p p') / n at the expected shares p. This gives the classical z and Pearson's statistic."""
        covariance = (np.diag(expected) - np.outer(expected, expected)) / counts.sum()
        return cls(counts / counts.sum() - expected, covariance, covariance)

    @classmethod
    def clustered(cls, residuals: Floats, rows: Floats) -> "Gaps":
        """From each firm's observed less expected counts r (G, 10), and its number of rows m (G,).

        V = sum (r - m g)(r - m g)' / n^2, and the null covariance is sum r r' / n^2.
        """
        n = rows.sum()
        gaps = residuals.sum(axis=0) / n
        covariance, null = (BY_FIRM.covariance(r) / n**2 for r in (residuals - np.outer(rows, gaps), residuals))
        return cls(gaps, covariance, null, int(np.count_nonzero(rows)))

    def contrast(self, weights: Floats) -> Estimate:
        """w' g, with the error sqrt(w' V w). The null's stands in where V has none, as for a digit that is absent."""
        variance, null = (float(weights @ matrix @ weights) for matrix in (self.covariance, self.null))
        se = math.sqrt(max(variance if variance > 1e-9 * null else null, 0))
        return Estimate.normal(float(weights @ self.gaps), se)

    @cached_property
    def joint(self) -> Estimate:
        """The score statistic g' V^- g at the null covariance, which is chi-squared with 9 degrees of freedom.

        A Wald statistic, at the estimated covariance, would reject too often unless there were very many firms.
        """
        if self.firms is not None and self.firms < 10:
            return Estimate()
        inverse = np.linalg.pinv(self.null[:9, :9], 1e-10, hermitian=True)
        return Estimate.chi_squared(float(self.gaps[:9] @ inverse @ self.gaps[:9]), 9)

    def share(self, digit: int, expected: Floats, n: int) -> Estimate:
        """A digit's share, tested against its expected one. The interval is Wilson's, at the effective rows."""
        test = self.contrast(np.eye(10)[digit])
        share = min(max(test.value + expected[digit], 0.0), 1.0)
        clustered = self.firms is not None and test.se and 1e-12 < share < 1 - 1e-12
        pull = Z95**2 * ((test.se or 0) ** 2 / (share * (1 - share)) if clustered else 1 / (self.firms or n))
        middle, half = share + pull / 2, math.sqrt(pull * share * (1 - share) + pull**2 / 4)
        lower, upper = (min(max((middle + side * half) / (1 + pull), 0.0), 1.0) for side in (-1, 1))
        return Estimate(share, test.se, lower, upper, test.statistic, test.p_value)


def _position(cells: Ints, logs: bool) -> Floats:
    """Where a cell starts: for second digits, the log of the size."""
    return (cells // 90 + np.log10(10 + cells % 90) if logs else cells).astype(float)


def _expected(runs: Ints, first: int, last: int, logs: bool) -> Floats:
    """What one row in each of the sorted `runs` (R,) adds to the expected count of each digit, (R, 10).

    A run is ten cells, such as 20 to 29 cents. Within it the distribution function is taken to be the cubic through
    the ends of that run and its two neighbours, or of the three outermost. That is linear in the runs' counts.
    """
    targets = np.unique(np.clip(runs[:, None] + np.arange(-2, 3), first, last))
    start = np.clip(targets - 1, first, last - 2)
    knots = _position(10 * (start[:, None] + np.arange(4)), logs)
    edges = _position(10 * targets[:, None] + np.arange(11), logs)
    expected, weight = np.zeros((runs.size, 10)), np.zeros((targets.size, 10))
    for j in (3, 2, 1):
        basis = np.prod([(edges - knots[:, [k]]) / (knots[:, [j]] - knots[:, [k]]) for k in range(4) if k != j], axis=0)
        weight = weight + np.diff(basis)
        at = np.minimum(np.searchsorted(runs, start + j - 1), runs.size - 1)
        held = runs[at] == start + j - 1
        np.add.at(expected, at[held], weight[held])
    return expected


def smooth_gaps(cells: Ints, firm: Ints | None, logs: bool) -> Gaps | None:
    """Observed less smoothly expected shares, or None if the values span fewer than three whole runs.

    A run at either end that the values only partly cover is left out, since a filter or a cap may have cut it.
    """
    first, last = (int(cells.min()) + 9) // 10, (int(cells.max()) + 1) // 10 - 1
    inside = (cells >= 10 * first) & (cells < 10 * last + 10)
    if last - first < 2 or not inside.any():
        return None
    runs, run = np.unique(cells[inside] // 10, return_inverse=True)
    expected, digits = _expected(runs, first, last, logs), cells[inside] % 10
    if firm is not None:
        counts = _sums_by_firm(digits, firm[inside])
        sums = np.column_stack([np.bincount(firm[inside], column[run]) for column in expected.T])
        return Gaps.clustered(counts - sums, counts.sum(axis=1))
    counts, n = _sums_by_firm(digits, run), digits.size
    gaps, cross = (counts.sum(axis=0) - counts.sum(axis=1) @ expected) / n, counts.T @ expected
    null = (np.diag(counts.sum(axis=0)) - cross - cross.T + (expected.T * counts.sum(axis=1)) @ expected) / n**2
    return Gaps(gaps, null - np.outer(gaps, gaps) / n, null)


@dataclass(frozen=True)
class Side:
    """`sign` is 1 for profits and -1 for losses: that of a directed test's estimate if figures are rounded up."""

    sign: int
    counts: Floats
    expected: Floats
    rows: dict[str, Estimate]  # digit:0 to digit:9, and all
    tests: dict[str, Estimate]
    notes: Notes = ()

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    def points_up(self, test: str) -> bool:
        """Whether a directed test is significant, and on the side of rounding up."""
        row = self.tests.get(test, Estimate())
        return row.significant and self.sign * row.value > 0

    @property
    def rejects(self) -> bool:
        return self.rows["all"].significant or self.tests["directed"].significant

    @property
    def rounds_up(self) -> bool:
        """The literature's test finds it, and so does each test that rules out an innocent cause."""
        needed = ("directed", "directed:smooth", *(["nines:smooth"] if "nines:smooth" in self.tests else []))
        return all(map(self.points_up, needed)) and not texts(self.notes, "invalid")


def examine(figure: Figure, place: Place, sign: int) -> Side:
    found = FINDERS[place](figure)
    figure, cells = figure.take(found.keep), found.cells[found.keep]
    firm = None if figure.firm is None else pd.factorize(figure.firm)[0]
    expected, counts = BENFORD if place == "second" else UNIFORM, np.bincount(cells % 10, minlength=10).astype(float)
    gaps = classical = Gaps.multinomial(counts, expected)
    if firm is not None:
        by_firm = _sums_by_firm(cells % 10, firm)
        gaps = Gaps.clustered(by_firm - np.outer(by_firm.sum(axis=1), expected), by_firm.sum(axis=1))
    directed = UPPER_LESS_LOWER if place == "tenth-cent" else ZEROS_LESS_NINES
    tests = {"directed": gaps.contrast(directed), "pearson": classical.joint}
    if place == "tenth-cent":
        tests["fours"] = gaps.contrast(MISSING_FOURS)
    if smooth := smooth_gaps(cells, firm, place == "second"):
        tests |= {"directed:smooth": smooth.contrast(directed), "all:smooth": smooth.joint}
        if place == "last":
            tests["nines:smooth"] = smooth.contrast(MISSING_NINES)
    rows = {f"digit:{digit}": gaps.share(digit, expected, cells.size) for digit in range(10)}
    side = Side(sign, counts, expected, rows | {"all": gaps.joint}, tests)
    notes = [*found.notes, *_too_few(side, firm)]
    if not texts(notes, "invalid"):
        notes += [*_shape(side, place, figure.sizes, cells, gaps, smooth), *_heap(figure.sizes, cells, firm)]
        notes += _both_ways(side)
    return replace(side, notes=tuple(notes))


def _too_few(side: Side, firm: Ints | None) -> Iterator[Note]:
    if side.n < 100:
        text = f"With only {counted(side.n, 'value')}, the p-values are rough. Use at least 100, and better thousands."
        yield (invalid if side.n < 20 else caution)("few-rows", text)
    elif firm is not None and (even := side.n**2 / np.sum(np.bincount(firm) ** 2.0)) < FEW_CLUSTERS:
        text = (
            f"The values come from {counted(firm.max() + 1, 'firm')}, which weigh as much as {even:.0f} of equal size. "
            f"Errors that allow for firms need about {FEW_CLUSTERS}: add firms."
        )
        yield (invalid if even < 5 else caution)("few-clusters", text)


def _shape(side: Side, place: Place, sizes: Floats, cells: Ints, gaps: Gaps, smooth: Gaps | None) -> Iterator[Note]:
    """Whether the expected shares hold for values that are spread as these are."""
    law = "Benford's law" if place == "second" else "equal shares"
    low, high = np.quantile(sizes, [0.05, 0.95])
    narrow = f"Nine values in ten lie between {low:,.6g} and {high:,.6g}, which is too narrow a range to expect {law}."
    if smooth is None or np.unique(cells // 10, return_counts=True)[1].max() > 0.45 * side.n:
        yield invalid("narrow-range", f"{narrow} Use firms of more varied sizes, or loosen the filters.")
        return
    if place == "second" and high < 8 * low:
        remedy = "Go by the tests that allow for the shape, or add firms of other sizes."
        yield caution("narrow-range", f"{narrow} {remedy}")
        return
    # What the shape adds to Pearson's statistic.
    shift = side.n * np.sum((gaps.gaps - smooth.gaps) ** 2 / side.expected)
    rivals = (side.tests["directed"], side.tests["directed:smooth"]), (side.rows["all"], smooth.joint)
    overturned = any(usual.significant and not allowing.significant for usual, allowing in rivals)
    if overturned or shift > 4:
        cause = "the sizes are unevenly spread" if place == "second" else "many values are small, or the range is cut"
        outcome = "The departure is not significant once that is allowed for. " if overturned else ""
        text = (
            f"Even with no rounding the digits would not quite follow {law}, as happens when {cause}. {outcome}"
            "Go by the tests that allow for the shape."
        )
        yield (caution if side.rejects else info)("sloping-density", text)


def _heap(sizes: Floats, cells: Ints, firm: Ints | None) -> Iterator[Note]:
    """One cell with three times the firms of any within two of it, and enough rows to move a z by one."""
    held, at, rows = np.unique(cells, return_inverse=True, return_counts=True)
    firms = rows if firm is None else np.bincount(np.unique(at * (firm.max() + 1) + firm) // (firm.max() + 1))
    beside = np.zeros(held.size)
    for step in (-2, -1, 1, 2):
        near = np.minimum(np.searchsorted(held, held + step), held.size - 1)
        beside = np.maximum(beside, np.where(held[near] == held + step, firms[near], 0))
    heaped = np.where(firms > 3 * beside + 10, rows, 0)
    if heaped.sum() > 0.3 * np.sqrt(cells.size):
        top = int(heaped.argmax())
        yield caution(
            "heap",
            f"{rows[top]:,} values heap at a size of {np.median(sizes[at == top]):,.6g}, far more than beside it. If "
            "that is a cap, a code for missing or a converted round number, filter such values out (`--filter`).",
        )


def _both_ways(side: Side) -> Iterator[Note]:
    if "nines:smooth" in side.tests and side.points_up("directed") and not side.points_up("nines:smooth"):
        rarer = "rarer" if side.sign > 0 else "more common"
        yield caution(
            "not-from-below",
            f"Nines are not clearly {rarer} than ones, threes and sevens, as rounding up would make them. A vendor's "
            "rounding, or a reverse split, moves the zeros too. Check some values against the filings.",
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DigitsResult(Result[DigitsSettings]):
    """`sides` holds the `profits` and the `losses`, whichever there are. The first gives the main rows and `n`."""

    label: str
    sides: dict[str, Side]

    def details(self) -> dict[str, Estimate]:
        main, *others = self.sides.values()
        losses = {f"losses:{term}": row for side in others for term, row in (side.rows | side.tests).items()}
        return main.tests | losses


def digits(sample: Sample, settings: DigitsSettings) -> DigitsResult:
    """Compare the shares s (10,) of the ten digits with the expected shares p (10,).

    For the second digit p_d is the sum over k = 1..9 of log10(1 + 1 / (10 k + d)), and for the others it is 0.1.
    Among n independent rows z_d = (s_d - p_d) / sqrt(p_d (1 - p_d) / n), and the joint statistic is Pearson's,
    n sum (s_d - p_d)^2 / p_d. With firms both use the clustered covariance of `Gaps`.
    """
    sample.require_rows("A test of digits")
    figures, notes = read(sample, settings)
    sides = {name: examine(figure, settings.place, 1 if name == "profits" else -1) for name, figure in figures.items()}
    main, *others = sides.values()
    if not texts(notes, "invalid"):  # or else that is all there is to say
        notes += main.notes
        for side in others:  # a doubt about the losses is routine unless they show something
            notes += [(note if side.rejects else info(note.kind, note.text)).about("Losses") for note in side.notes]
    if "profits" not in sides:
        notes.append(info("only-losses", "There are no profits, so the main rows are those of the losses."))
    if sample.firm is None:
        notes.append(_independence(sample, any(side.rejects for side in sides.values())))
    said, name = tuple(dict.fromkeys((*notes, *sample.reading))), label(sample, settings)
    return DigitsResult(n=main.n, settings=settings, estimates=main.rows, notes=said, label=name, sides=sides)


def _independence(sample: Sample, rejects: bool) -> Note:
    column = next((name for name in FIRM_COLUMNS if sample.source and sample.source.has(name)), None)
    text = (
        "The rows were taken to be independent. A firm's digits can repeat from one period to the next, which makes "
        f"these tests reject too often: name the firm column{f', perhaps {code(column)}' if column else ''} (`--firm`)."
    )
    return (caution if column and rejects else info)("no-firm", text)
