"""What every analysis returns, and a jump's row as the ratio of the densities."""

import math
from dataclasses import asdict, dataclass, fields, replace
from typing import Generic, TypeVar

import pandas as pd

from .messages import Notes, number, texts, written
from .settings import Settings

Z95 = 1.959963984540054
S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class Estimate:
    """One row of results: a 95% interval and a two-sided test, with None for what does not apply."""

    estimate: float | None = None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    statistic: float | None = None
    p_value: float | None = None

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if value is not None:
                object.__setattr__(self, item.name, None if math.isnan(value) else float(value))

    @classmethod
    def normal(cls, estimate: float, se: float) -> "Estimate":
        """An asymptotically normal estimate, tested against zero."""
        if not se > 0:
            return cls(estimate)
        z = estimate / se
        return cls(estimate, se, estimate - Z95 * se, estimate + Z95 * se, z, math.erfc(abs(z) / math.sqrt(2)))

    @classmethod
    def chi_squared(cls, statistic: float, freedom: int) -> "Estimate":
        """The tail is a finite sum, and SciPy would take longer to load than the verdict takes on a million rows."""
        half = min(max(statistic / 2, 1e-300), 1e300)
        powers = (freedom / 2 - k for k in range(1, freedom // 2 + 1))
        terms = (math.exp(power * math.log(half) - half - math.lgamma(power + 1)) for power in powers)
        tail = freedom % 2 * math.erfc(math.sqrt(half)) + math.fsum(terms)
        return cls(statistic=statistic, p_value=min(tail, 1.0) if freedom > 0 else None)

    @property
    def value(self) -> float:
        """The estimate as a number, NaN in a row that is only a test."""
        return math.nan if self.estimate is None else self.estimate

    def times(self, factor: float) -> "Estimate":
        """In other units, for a factor above zero."""
        sizes = (None if each is None else factor * each for each in (self.estimate, self.se, self.lower, self.upper))
        return replace(self, **dict(zip(("estimate", "se", "lower", "upper"), sizes, strict=True)))

    @property
    def z(self) -> float:
        """The statistic as a number, zero in a row that has none."""
        return self.statistic or 0.0

    @property
    def significant(self) -> bool:
        return self.p_value is not None and self.p_value < 0.05


def tidy(estimates: dict[str, Estimate]) -> pd.DataFrame:
    columns = [item.name for item in fields(Estimate)]
    frame = pd.DataFrame([asdict(row) for row in estimates.values()], columns=columns, dtype=float)
    return frame.set_axis(pd.Index(list(estimates), name="term"))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Generic[S]):
    """`n` rows were used; `settings` has every automatic choice filled in."""

    n: int
    settings: S
    estimates: dict[str, Estimate]
    notes: Notes = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of every note."""
        return texts(self.notes)

    def details(self) -> dict[str, Estimate]:
        """Derived figures and further tests."""
        return {}

    def answers(self) -> dict[str, str | None]:
        """Answers that are words and not numbers. Each is also a key of the JSON object."""
        return {}

    def tidy(self) -> pd.DataFrame:
        """One row a term: estimate, se, lower, upper, statistic and p_value."""
        return tidy(self.estimates)

    def __repr__(self) -> str:
        answers = (f"{name}: {answer}" for name, answer in self.answers().items() if answer)
        return "\n".join([f"n = {self.n:,}", *answers, self.tidy().to_string(na_rep=""), *self.warnings])


def ratio(in_logs: Estimate) -> Estimate:
    """A jump in logs as the ratio of the densities. A ratio's interval is lopsided, so it has no standard error."""
    value, lower, upper = (
        None if each is None else math.exp(min(each, 50)) for each in (in_logs.estimate, in_logs.lower, in_logs.upper)
    )
    return Estimate(value, None, lower, upper, in_logs.statistic, in_logs.p_value)


def ratio_number(value: float) -> str:
    """How the figures of a `ratio` are written in a sentence."""
    return written(value, ".2f") if 0.1 < value < 10 else number(value, 2)


def as_ratio(in_logs: Estimate) -> str:
    """Such as "1.22 (1.08 to 1.38)"."""
    row = ratio(in_logs)
    value, lower, upper = map(ratio_number, (row.value, row.lower or 0, row.upper or math.inf))
    return f"{value} ({lower} to {upper})"
