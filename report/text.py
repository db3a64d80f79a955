"""A result as plain text, for a terminal."""

import re
import textwrap

from ..core.messages import code, quiet, texts
from ..core.settings import Values
from .view import Section, Sheet, View
from .words import plain, shown

WIDTH = 100


def _wrapped(markdown: str, prefix: str = "") -> str:
    return textwrap.fill(
        prefix + plain(markdown, "'"), WIDTH, subsequent_indent="  " if prefix else "", break_on_hyphens=False
    )


def _section(section: Section) -> str:
    """Each paragraph and each item of a list starts a line."""
    first, *rest = (" ".join(part.split()) for part in re.split(r"\n\n|\n(?=- )", section.text.strip()))
    title = f"{section.title}:"
    opening = f"{title}\n{_wrapped(first)}" if first.startswith("- ") else _wrapped(first, f"{title} ")
    return "\n".join([opening, *map(_wrapped, rest)])


def _table(sheet: Sheet, whole: bool) -> str:
    is_cut = not whole and len(sheet.frame) > 40
    numeric, columns = sheet.frame.select_dtypes("number").columns, []
    for name, cells in shown(sheet, 10 if is_cut else None).items():
        column = ["".join(c if c.isprintable() else " " for c in cell) for cell in (name, *cells)]
        width = max(map(len, column))
        columns.append([cell.rjust(width) if name in numeric else cell.ljust(width) for cell in column])
    lines = [plain(sheet.title), *("  ".join(row).rstrip() for row in zip(*columns, strict=True))]
    below = "... (--out writes every row)" if is_cut else sheet.note and _wrapped(sheet.note)
    return "\n".join([*lines, below] if below else lines)


def as_text(
    view: View, steps: Sheet | None, settings: Values, every_table: bool = False, variable: str | None = None
) -> str:
    """Unless `every_table` is wanted, the folded ones are only named and long ones are cut short."""
    chosen = ", ".join(
        f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in settings.items()
        if value not in (None, [])
    )
    parts = [view.title, _wrapped(view.lead), *(_wrapped(text, "Caution: ") for text in texts(view.notes, "caution"))]
    parts += [_wrapped(code(variable, 400), "Variable: ")] if variable else []
    for block in [steps, *view.blocks]:
        if isinstance(block, Section):
            parts.append(_section(block))
        elif isinstance(block, Sheet) and (every_table or not block.folded):
            parts.append(_table(block, every_table))
    if not every_table and (folded := [sheet.title for sheet in view.sheets if sheet.folded]):
        parts.append(_wrapped("; ".join(folded) + ".", "More tables (--tables): "))
    parts.append(_wrapped(chosen, "Settings: "))
    return "\n\n".join([*parts, *(_wrapped(text, "Note: ") for text in quiet(view.notes))])
