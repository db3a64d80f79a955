"""The figure whose digits are tested: which it is, its exact decimal digits, and whether anyone would round it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import JustbeatError, Note, caution, code, counted, info, invalid
from ...core.sample import Sample
from ...core.settings import Settings, option

DIGITS = 14  # a double holds 15, and the last may have been spent on a division
SMALLEST = 1e-290
Place = Literal["second", "last", "tenth-cent"]
SHARES = re.compile(r"share(?!holder|.?price)|\bcsh|shrout|shs|\bnosh|股本|股数", re.IGNORECASE)
MONEY = re.compile(r"lagged |asset|market|price|sales|revenue|equity|\b(atq?|mve|mkvaltq?|prcc\w*)\b", re.IGNORECASE)
LARGEST_EPS = 1e9  # beyond this a double no longer holds the tenth of a cent safely


def split(sizes: Floats, digits: int = DIGITS) -> tuple[Ints, Ints]:
    """Positive x (n,) as m 10^(e - digits + 1), where the integer m has so many digits. Returns m and e.

    It rounds, since in binary 0.29 is 0.28999999999999998.
    """
    exponent = np.floor(np.log10(sizes)).astype(np.int64)
    exponent -= np.rint(sizes * 10.0 ** (digits - 1 - exponent)) < 10 ** (digits - 1)
    exponent += np.rint(sizes * 10.0 ** (digits - 1 - exponent)) >= 10**digits
    return np.rint(sizes * 10.0 ** (digits - 1 - exponent)).astype(np.int64), exponent


def last_place(sizes: Floats) -> Ints:
    """The power of ten of each number's last digit that is not zero: 2 for 1100, and -2 for 0.29."""
    mantissa, exponent = split(sizes)
    return exponent - DIGITS + 1 + np.sum([mantissa % 10**k == 0 for k in range(1, DIGITS)], axis=0)


def whole_part(sizes: Floats) -> Ints:
    """The floor, of numbers below 1e13 that may fall short of a whole one by a binary rounding error."""
    return np.floor(sizes * (1 + 2e-15)).astype(np.int64)


def undo_single(sizes: Floats) -> Floats:
    """Positive numbers as they were before single precision, which makes 2.9e10 into 28,999,999,488.

    A number is mended if it is exactly the single nearest to a decimal of six digits. If it is only near that single,
    as when it was printed, a third of the numbers must be so too: by chance at most 12% are.
    """
    inside = np.clip(sizes, 1e-30, 1e30)
    mantissa, exponent = split(inside, 6)
    short = np.where(exponent < 5, mantissa / 10.0 ** (5 - exponent), mantissa * 10.0 ** (exponent - 5))
    single = short.astype(np.float32)
    near = (single == inside.astype(np.float32)) & (np.abs(short / inside - 1) > 1e-14) & (inside == sizes)
    printed = np.count_nonzero(near) > max(10, sizes.size / 3)
    return np.where(near & (printed | (single == sizes)), short, sizes)


@dataclass(frozen=True)
class DigitsSettings(Settings):
    place: Place = option(
        "second", "The second digit of earnings, the last digit of EPS in cents, or the tenth of a cent in EPS."
    )
    figure: str | None = option(
        None, "The column or term whose digits are tested, on the sample's rows. Default: the studied value."
    )
    shares: str | None = option(None, "The number of shares to divide the figure by, in the same units as the figure.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shares and not self.figure:
            raise JustbeatError("The shares need earnings to divide. Name that column too (`--figure`).")


@dataclass(frozen=True)
class Figure:
    """The profits, or the losses without their sign. `parts` are the earnings and the shares behind a ratio."""

    sizes: Floats
    firm: Ints | None
    period: Ints | None
    parts: tuple[Floats, Floats] | None

    @property
    def once(self) -> Bools:
        """Each of a firm's values the first time that it occurs. A firm that repeats a round number is no vendor."""
        if self.firm is None:
            return np.ones(self.sizes.size, bool)
        return ~pd.DataFrame({"firm": self.firm, "size": self.sizes}).duplicated().to_numpy()

    def take(self, keep: Bools) -> "Figure":
        firm, period = (None if codes is None else codes[keep] for codes in (self.firm, self.period))
        return Figure(self.sizes[keep], firm, period, self.parts and (self.parts[0][keep], self.parts[1][keep]))


def label(sample: Sample, settings: DigitsSettings) -> str:
    return " / ".join(filter(None, (settings.figure, settings.shares))) or sample.label


def _deflator(sample: Sample) -> str | None:
    return sample.label.removeprefix(f"{sample.term} / ") if sample.deflated and not sample.benchmarked else None


def _studied(sample: Sample) -> Floats:
    """The value before the cutoff. Taking a cutoff off costs digits, so the file's own are used where they can be."""
    if not sample.cutoff:
        return sample.at(sample.distance)
    if sample.source is not None and not sample.benchmarked and not sample.deflated:
        return sample.column(sample.term)
    values = sample.at(sample.distance)
    unit = 10.0 ** (np.floor(np.log10(np.maximum(np.abs(values), abs(sample.cutoff)))) - 13)
    return np.rint(values / unit) * unit


def read(sample: Sample, settings: DigitsSettings) -> tuple[dict[str, Figure], list[Note]]:
    """The `profits` and the `losses`, whichever there are, and what to say of the figure."""
    top, bottom = settings.figure, settings.shares
    if not top and (deflator := _deflator(sample)) and sample.source is not None and "lagged " not in deflator:
        top, bottom = sample.term, deflator
    values = sample.column(top) if top else _studied(sample)
    shares = sample.column(bottom) if bottom else np.ones(sample.n)
    usable = (np.abs(values) > SMALLEST) & (np.abs(values) < 1e100) & (shares > 1e-100) & (shares < 1e100)
    earnings, shares = (undo_single(np.where(usable, np.abs(part), 1.0)) for part in (values, shares))
    sizes = earnings / shares
    usable &= (sizes > SMALLEST) & (sizes < (np.inf if settings.place == "second" else LARGEST_EPS))
    if not usable.any():
        raise JustbeatError(
            f"{code(label(sample, settings))} has no digits to test: its values are zero, missing or, for the cents, "
            "too large to be per share. Name another column (`--figure`)."
        )
    every = Figure(sizes, sample.firm, sample.period, (earnings, shares) if bottom else None)
    sides = {"profits": usable & (values > 0), "losses": usable & (values < 0)}
    notes = [*sample.unreadable(tuple(filter(None, (settings.figure, settings.shares))))]
    notes += _meaning(sample, settings, float(np.median(sizes[usable])))
    if lost := int(np.count_nonzero(~usable)):
        text = f"{counted(lost, 'row has', 'rows have')} no digit to test: the figure is zero, missing or out of range."
        notes.append(info("no-digit", text))
    if settings.place == "last" and _in_cents(sizes[usable]):
        every = replace(every, sizes=sizes / 100)
        text = (
            "Every value is a whole number, so they were read as cents. If they are EPS rounded to whole dollars, or "
            "not EPS at all, they have no cents to test: name the EPS as it was reported (`--figure`)."
        )
        notes = [*(note for note in notes if note.kind != "not-per-share"), caution("whole-numbers", text)]
    return {name: every.take(keep) for name, keep in sides.items() if keep.any()}, notes


def _in_cents(sizes: Floats) -> bool:
    return bool((sizes == np.rint(sizes)).all() and 10 <= np.median(sizes) < 2000)


def _meaning(sample: Sample, settings: DigitsSettings, typical: float) -> Iterator[Note]:
    per_share = settings.place != "second"
    deflator = settings.shares if settings.figure else _deflator(sample)
    remedy = {
        "second": f"Test the figure as it was reported, such as {code(settings.figure or sample.term)} (`--figure`).",
        "last": "Name the EPS as it was reported (`--figure`).",
        "tenth-cent": "Name the earnings and the number of shares, in the same units (`--figure` and `--shares`).",
    }[settings.place]
    name = code(label(sample, settings))
    if sample.benchmarked and not settings.figure:
        yield invalid("benchmarked", f"{name} is a difference, whose digits no firm reports or rounds. {remedy}")
    elif deflator and MONEY.search(deflator) and ("lagged " in deflator or not SHARES.search(deflator)):
        yield invalid("deflated", f"{name} is a ratio that no firm reports, and dividing scrambles digits. {remedy}")
    elif deflator and not settings.shares and not SHARES.search(deflator):
        text = f"Unless {code(deflator)} is the number of shares, no firm reports {name} or rounds it. {remedy}"
        yield caution("deflated", text)
    elif per_share and not 0.005 <= typical <= 200:
        text = f"The typical size of {name} is {typical:.3g}, which does not look like dollars a share. {remedy}"
        yield (caution if 200 < typical < 1e4 else invalid)("not-per-share", text)
