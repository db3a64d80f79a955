"""Find each value's digit, and set aside the values that have none because they were rounded before we saw them.

Dropping the values that look round would itself leave too few zeros. So every rule here drops a whole range of sizes,
a whole firm or period, or an equal part of each digit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.messages import Note, caution, counted, info, invalid, texts
from .figure import DIGITS, Figure, Place, last_place, split, whole_part

BENFORD = np.log10(1 + 1 / np.arange(10, 100)).reshape(9, 10).sum(axis=0)  # the shares of the second digits
FEWEST_LEFT = 0.1  # with a smaller share left, the rest cannot speak for the file
SLIGHT = 0.01  # to set aside a smaller share is routine


@dataclass
class Digits:
    """`cells` (n,) number the values in order of size, one number for each digit: `cells % 10` is the digit."""

    cells: Ints
    keep: Bools
    notes: list[Note] = field(default_factory=list)

    def set_aside(self, rows: Bools, kind: str, why: str, what: str, remedy: str) -> None:
        """Drop some rows and say so. If too few would be left, keep them and void the result, which is final."""
        if texts(self.notes, "invalid") or not (dropped := int(np.count_nonzero(rows & self.keep))):
            return
        if np.count_nonzero(self.keep) - dropped < FEWEST_LEFT * rows.size:
            self.notes.append(invalid(kind, f"{why}, and too few others are left to test. {remedy}"))
            return
        self.keep = self.keep & ~rows
        share = dropped / rows.size
        text = f"{why}, so {what} were set aside: {counted(dropped, 'row')} ({share:.1%}). {remedy}"
        self.notes.append((info if share < SLIGHT else caution)(kind, text))


def _excess(hits: int, trials: int, chance: float, rows: int) -> bool:
    """Whether the hits are beyond chance, and by enough to move a digit's z among so many `rows` by a third."""
    excess = hits - chance * trials
    return excess > max(3 * math.sqrt(trials * chance * (1 - chance)), 0.1 * math.sqrt(rows), 3)


def second(figure: Figure) -> Digits:
    """A firm that rounds up reports 2.003 million, and a vendor 2 million exactly.

    So among the values that end at their second digit, too many zeros or fives are the mark of a vendor.
    """
    mantissa, exponent = split(figure.sizes)
    leading, rest = np.divmod(mantissa, 10 ** (DIGITS - 2))
    found, short = Digits(90 * exponent + leading - 10, np.ones(rest.size, bool)), rest == 0
    once = figure.once

    def heaped(rows: Bools) -> bool:
        counts = np.bincount(leading[rows & once] % 10, minlength=10)
        odd = [1, 3, 5, 7, 9]
        return (
            _excess(counts[0], counts.sum(), BENFORD[0], rest.size)
            or _excess(counts[5], counts[1:].sum(), BENFORD[5] / BENFORD[1:].sum(), rest.size)
            or _excess(counts.sum() - counts[odd].sum(), counts.sum(), 1 - BENFORD[odd].sum(), 4 * rest.size)
        )

    remedy = "Rounding by a vendor fakes rounding up: use figures with more digits if you can."
    # Whole numbers end at the second digit in one decade. If several do, 9.7 stayed where it was: zeros are too few.
    powers, at, rows = np.unique(exponent, return_inverse=True, return_counts=True)
    two = (np.bincount(at, short) > 0.8 * rows) & (np.bincount(at, short & (leading % 10 > 0)) > 0.5 * rows)
    if np.count_nonzero(two & (rows >= 10)) > 1:
        why = "Values of quite different sizes are rounded to two digits, which leaves too few zeros"
        found.set_aside(two[at], "rounded", why, "the values of those sizes", "Use figures with more digits.")
    decades = [power for power in powers if heaped(short & found.keep & (exponent == power))]
    by_size = bool(decades) and np.mean(exponent > decades[-1]) >= 1 / 3
    if by_size:
        what = f"all values under {10.0 ** (decades[-1] + 1):,.15g}"
        found.set_aside(exponent <= decades[-1], "rounded", "Small values have too few digits", what, remedy)
    if heaped(short & found.keep) or (decades and not by_size):
        why = "Too many values are rounded to a single digit or a half"
        found.set_aside(short, "rounded", why, "all values that end by their second digit", remedy)
    return found


def _rounded_groups(codes: Ints | None, cents: Ints, keep: Bools) -> Bools:
    """The rows of the groups whose distinct values are nearly all multiples of five, and too many for chance."""
    from scipy.special import bdtrc

    if codes is None:
        return np.zeros(cents.size, bool)
    codes = pd.factorize(codes)[0]
    distinct = pd.DataFrame({"group": codes[keep], "cents": cents[keep]}).drop_duplicates()
    group, size = distinct["group"].to_numpy(), codes.max() + 1
    values = np.bincount(group, minlength=size)
    fives = np.bincount(group[distinct["cents"].to_numpy() % 5 == 0], minlength=size)
    return ((fives >= 0.8 * values) & (bdtrc(fives - 1, values, 0.2) < 1e-4))[codes]


def last(figure: Figure) -> Digits:
    exact = 100 * figure.sizes
    cents = whole_part(exact + 0.5)
    found, fractional = Digits(cents, np.ones(cents.size, bool)), np.abs(exact - cents) > 1e-5 + 2e-7 * exact
    remedy = "Use EPS as it was first reported, before any adjustment for splits."
    if fractional.mean() > 0.5:
        text = (
            f"{fractional.mean():.0%} of the values hold fractions of a cent, so all were rounded to the nearest cent. "
            f"That may not be the figure that the firm reported. {remedy}"
        )
        found.notes.append(caution("fractional-cents", text))
        found.set_aside(cents == 0, "no-digit", "Some values round to zero", "they", remedy)
    else:
        why = "Some values hold fractions of a cent, as after a split"
        found.set_aside(fractional, "fractional-cents", why, "they", remedy)
    for codes, groups in ((figure.period, "periods"), (figure.firm, "firms")):
        why = f"In some {groups} nearly every value is a multiple of five cents, as after rounding or a reverse split"
        found.set_aside(_rounded_groups(codes, cents, found.keep), "rounded", why, f"those {groups}", remedy)
    rows, fives = int(found.keep.sum()), int(np.count_nonzero(cents[found.keep] % 5 == 0))
    if fives > 0.32 * rows and _excess(fives, rows, 0.2, rows):
        text = (
            f"{fives / rows:.0%} of the values are multiples of five cents, against 20% by chance. So many point to "
            f"rounding by the vendor, and those values cannot be told from the rest. {remedy}"
        )
        found.notes.append((invalid if fives > 0.5 * rows else caution)("rounded", text))
    return found


def _units(sizes: Floats, firm: Ints | None) -> Floats:
    """The unit to which each value was rounded: the median last place of its firm, or of the file if that is short.

    A value's own last place will not do, since to select on it is to select on its digits.
    """
    places = pd.Series(last_place(sizes))
    usual = np.full(sizes.size, places.median())
    if firm is not None:
        groups = places.groupby(firm)
        usual = np.where(groups.transform("size") >= 3, groups.transform("median"), usual)
    return 10.0 ** np.floor(usual)


def tenth_cent(figure: Figure) -> Digits:
    tenths = 1000 * figure.sizes
    found = Digits(whole_part(tenths), np.ones(tenths.size, bool))
    remedy = "Use earnings and shares with more digits, as the filings give them."
    if figure.parts:
        earnings, shares = figure.parts
        coarse = _units(earnings, figure.firm) / shares > 0.001 * (1 + 1e-9)
        why = "Some earnings are rounded to a unit that is worth more than a tenth of a cent a share"
        found.set_aside(coarse, "rounded", why, "those rows", remedy)
        blurred = np.mean((figure.sizes * _units(shares, figure.firm) / shares > 0.002)[found.keep])
        if blurred > 0.1 and np.unique(shares).size > 1:
            text = (
                f"In {blurred:.0%} of the rows the shares have so few digits that, if they were rounded, the tenth of "
                f"a cent is mostly noise. That hides rounding up. {remedy}"
            )
            found.notes.append((caution if blurred > 0.5 else info)("rounded-shares", text))
    nearest, once = np.rint(tenths).astype(np.int64), figure.once
    for reach in (0.001, 0.1, 0.3):  # of a tenth of a cent
        close = np.abs(tenths - nearest) < reach
        counts = np.bincount(nearest[close & found.keep & once] % 10, minlength=10)
        if _excess(counts[0], counts[[0, 1, 2, 8, 9]].sum(), 0.2, int(found.keep.sum())):
            why = "Too many values are whole cents, as when the earnings or the shares were worked out from rounded EPS"
            what = f"the values within {reach / 10:g} cents of any tenth of a cent"
            found.set_aside(close, "whole-cents", why, what, remedy)
    return found


FINDERS: dict[Place, Callable[[Figure], Digits]] = {"second": second, "last": last, "tenth-cent": tenth_cent}
