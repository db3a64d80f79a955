"""Make terms fit to be covariates: a well-conditioned design matrix or groups, not made from the studied value."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Ints
from ..core.messages import JustbeatError, Note, caution, code, invalid, listing
from ..core.sample import Groups, Sample

ACCRUALS = ("total_accruals", "richardson", "jones", "modified_jones", "performance_matched")  # the signed measures
MOST_ROWS = 4000
DETERMINED, CLOSE = 0.9, 0.5  # shares of variance explained
SEPARATED = 0.98  # the chance that a covariate puts a row below the cutoff and one above in the same order
REMEDY = "Use what was known before the value was reported, such as last period's figure."


@dataclass(frozen=True)
class Design:
    """A constant and standardized covariates. `to_units @ b` gives coefficients in the user's units."""

    names: tuple[str, ...]
    matrix: Floats  # (rows, J): ones, then (value - mean) / sd
    to_units: Floats  # (J, J)


def gather(sample: Sample, terms: tuple[str, ...], at: Ints) -> tuple[tuple[str, ...], Floats]:
    """The terms' column names, and their values at some rows of the sample."""
    columns: dict[str, Floats] = {}
    for term in terms:
        for name, values in _present_levels(sample.design(term, at)).items():
            if name in columns:
                raise JustbeatError(f"The covariate {code(name)} is listed twice, so it is collinear. Remove one.")
            if not np.isfinite(values).any():
                raise JustbeatError(f"The covariate {code(name)} is missing in every row used. Remove it.")
            columns[name] = values
    return tuple(columns), np.column_stack(list(columns.values())) if columns else np.empty((at.size, 0))


def _present_levels(columns: dict[str, Floats]) -> dict[str, Floats]:
    """Of a category's indicators, drop those of levels that these rows lack, and keep one level as the base."""
    present = {name: values for name, values in columns.items() if (values == 1).any()}
    if len(columns) == 1 or len(present) == 0:
        return columns
    if len(present) > 1 and not (np.sum(list(present.values()), axis=0) == 0).any():
        del present[next(iter(present))]
    return present


def standardize(names: tuple[str, ...], values: Floats) -> Design:
    """Centre and scale finite covariates, refusing any that the others determine."""
    rows, size = values.shape
    if rows <= size + 1:
        raise JustbeatError(f"Only {rows} rows have every covariate. Remove covariates or widen the sample.")
    mean, sd = values.mean(axis=0), values.std(axis=0)
    for name, centre, scale in zip(names, mean, sd, strict=True):
        if not scale > 1e-12 * abs(centre):
            raise JustbeatError(
                f"The covariate {code(name)} is constant in the rows used, so it is collinear with the "
                "intercept. Remove it."
            )
    matrix = np.ones((rows, size + 1))
    matrix[:, 1:] = (values - mean) / sd
    if size > 1:
        eigenvalues, vectors = np.linalg.eigh(matrix[:, 1:].T @ matrix[:, 1:] / rows)
        if eigenvalues[0] < 1e-9:
            involved = [name for name, load in zip(names, vectors[:, 0], strict=True) if abs(load) > 1e-3]
            raise JustbeatError(f"The covariates {listing(involved)} are collinear. Remove one of them.")
    to_units = np.diag(np.r_[1.0, 1 / sd])
    to_units[0, 1:] = -mean / sd
    return Design(names, matrix, to_units)


def circular(design: Design, distance: Floats) -> list[Note]:
    """A covariate may not depend on the reported value, since managing would then change it.

    With the rows in order of their value and x a covariate's ranks, any function of the value explains about

        1 - mean((x[i + 1] - x[i])^2) / (2 var x)

    of the variance of x. A covariate is also circular if it tells the side of the cutoff, as earnings before deflating
    do, or if the covariates together give the value by least squares. `distance` has one entry for each row.
    """
    some = np.random.default_rng(0).permutation(distance.size)[:MOST_ROWS]  # so ties are not in the file's order
    some = some[np.argsort(distance[some], kind="stable")]
    value, matrix = distance[some], design.matrix[some]
    below, determined, close = int(np.count_nonzero(value < 0)), [], []
    for name, column in zip(design.names, matrix.T[1:], strict=True):
        ranks = pd.Series(column).rank().to_numpy() - (column.size + 1) / 2  # centred, and ties share their mean
        if not ranks.any():
            continue
        explained = 1 - np.mean(np.diff(ranks) ** 2) / (2 * np.mean(ranks**2))
        ordered = 0.5 + abs(ranks[:below].sum()) / max(below * (value.size - below), 1)
        if explained > DETERMINED or (ordered > SEPARATED and min(below, value.size - below) >= 10):
            determined.append(name)
        elif explained > CLOSE + 3 / np.sqrt(value.size) and np.count_nonzero(column != np.median(column)) >= 20:
            close.append(name)
    if not determined and value.size > 10 * matrix.shape[1]:
        slopes = np.linalg.lstsq(matrix, value)[0]
        if np.var(value - matrix @ slopes) < (1 - DETERMINED) * np.var(value):
            sizes = np.abs(slopes[1:])
            determined = [name for name, size in zip(design.names, sizes, strict=True) if size > sizes.max() / 10]
    if not (names := determined or close):
        return []
    subject = f"The covariate {listing(names)} is" if len(names) == 1 else f"The covariates {listing(names)} are"
    if determined:
        text = (
            f"{subject} the studied value, or its side of the cutoff, in another form. Managing would change such a "
            f"covariate, so the estimates mean nothing. {REMEDY}"
        )
        return [invalid("circular-covariate", text)]
    text = (
        f"{subject} largely determined by the studied value. If managing changes such a covariate, the estimates are "
        f"biased. {REMEDY}"
    )
    return [caution("circular-covariate", text)]


def cluster_terms(cluster: tuple[str, ...] | None) -> tuple[str, ...]:
    """The columns that a `cluster` setting names."""
    names = tuple(name for name in cluster or () if name.lower() != "none")
    if len(names) > 2:
        raise JustbeatError("Errors can be clustered on at most two columns. Remove one.")
    return names


def numbers_of(sample: Sample, term: str) -> Floats | None:
    """A term's values, or None for a category."""
    try:
        return sample.design(term).get(term.strip())
    except JustbeatError:  # a category with too many levels for indicators. Any other fault shows in its groups
        return None


def split(sample: Sample, term: str, into: int = 3) -> Groups:
    """A category's levels, a condition's two sides, or a number's quantile groups, in order and with none empty."""
    values = numbers_of(sample, term)
    known = np.empty(0) if values is None else np.sort(values[np.isfinite(values)])
    if values is not None and np.count_nonzero(np.diff(known)) >= into:
        edges = np.unique(known[np.arange(1, into) * known.size // into - 1])
        edges = edges[edges < known[-1]] if edges[0] < known[-1] else known[known < known[-1]][-1:]
        texts = next(each for digits in (3, 6, 17) if len(set(each := _written(edges, digits))) == edges.size)
        labels = [f"up to {texts[0]}", *(f"over {low} to {high}" for low, high in pairwise(texts)), f"over {texts[-1]}"]
        return Groups(np.where(np.isfinite(values), np.searchsorted(edges, values), -1), labels)
    return levels_of(sample, term)


def levels_of(sample: Sample, term: str) -> Groups:
    """A group for each value that the sample holds."""
    groups = sample.groups(term)
    present = np.flatnonzero(np.bincount(groups.codes + 1)[1:])
    if present.size < 2:
        raise JustbeatError(f"{code(term)} does not split this sample. Choose a column that varies, or a condition.")
    codes = np.where(groups.codes < 0, -1, np.searchsorted(present, groups.codes))
    return Groups(codes, [groups.labels[level] for level in present])


def first_and_last(sample: Sample, term: str, remedy: str) -> Groups:
    """The two ends of `split`. A category's levels have no order, so it must have just two."""
    groups = split(sample, term)
    if (count := len(groups.labels)) > 2 and numbers_of(sample, term) is None:
        raise JustbeatError(f"{code(term)} has {count:,} values, such as {listing(groups.labels, 4)}. {remedy}")
    return Groups(np.select([groups.codes == 0, groups.codes == count - 1], [0, 1], -1), groups.labels[:: count - 1])


def _written(edges: Floats, digits: int) -> list[str]:
    """To so many digits, but with the whole part in full, as a year must be."""
    return [f"{edge:.0f}" if abs(edge) >= 10 ** (digits - 1) else f"{edge:.{digits}g}" for edge in edges]
