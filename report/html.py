"""One self-contained HTML report, which opens offline and prints well, and one result for a notebook."""

import base64
import datetime
import platform
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from html import escape
from importlib.metadata import version

import pandas as pd

from .. import __version__
from ..core.messages import Note, quiet, texts
from .chart import ORANGE, RED, Chart
from .compact import compact, html_table
from .document import Document, Exhibit
from .papers import bibtex
from .static import image
from .view import Block, Sheet, View
from .words import plain, split_code

ROWS_SHOWN = 45
BOX = "border-left: 4px solid {0}; padding: 0.1rem 1rem; margin: 0.6rem 0; background: {0}1f"  # also in a notebook
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body {font: 11pt/1.5 Georgia, serif; color: #1a1a1a; background: #fff; max-width: 50rem; margin: 2rem auto}
main {padding: 0 1rem; overflow-wrap: break-word}
h1, h2, h3, table, figcaption, .small {font-family: system-ui, sans-serif}
h1 {font-size: 18pt; line-height: 1.25; margin-bottom: 0; overflow-wrap: anywhere}
h2 {font-size: 14pt; border-top: 1px solid #bbb; padding-top: 0.8rem; margin: 2rem 0 0.4rem}
h3 {font-size: 11pt; margin-bottom: 0.3rem}
h2, h3, caption, .sample {break-after: avoid}
p {orphans: 3; widows: 3}
a {color: #145a8a}
figure, li, pre, tr, .table, .recipe, .caution, .invalid {break-inside: avoid}
figure {margin: 1rem 0}
figure.narrow {display: inline-block; width: 49%; vertical-align: top; margin: 0.5rem 0}
img {display: block; width: 100%; max-width: 44rem}
caption, figcaption {font-size: 9.5pt; text-align: left; padding-bottom: 0.3rem}
.table {overflow-x: auto; margin: 1.2rem 0}
.table.long {break-inside: auto}
.table p {margin: 0.3rem 0 0; break-before: avoid}
table {border-collapse: collapse; min-width: 65%; font-size: 9pt; line-height: 1.3; border-bottom: 1.5px solid}
th {border-top: 1.5px solid; border-bottom: 1px solid; vertical-align: bottom}
th, td {padding: 0.15rem 0.5rem; text-align: left}
td {vertical-align: top}
.number {text-align: right; font-variant-numeric: tabular-nums}
td.number, th span {white-space: nowrap}
.caution p, .caution ul {margin: 0.3rem 0}
.small {font-size: 9pt; color: #444}
.sample {margin: 0}
.contents li {margin-bottom: 0.4rem}
.references ul {list-style: none; padding-left: 2em; text-indent: -2em}
pre {background: #f4f4f4; padding: 0.5rem 0.7rem; margin: 0; white-space: pre-wrap}
code, pre {font-size: 9pt; overflow-wrap: anywhere}
@media screen and (max-width: 40rem) {figure.narrow {width: 100%}}
@page {margin: 18mm; @bottom-center {content: counter(page); font: 9pt system-ui, sans-serif}}
@media print {
  body {font-size: 10pt; line-height: 1.4; margin: 0; max-width: none}
  main {padding: 0}
  img {max-width: 150mm}
  .table {overflow: visible}
  .recipes {columns: 2}
  .recipe {padding-bottom: 0.6rem}
  .recipe p {margin: 0 0 0.3rem}
  table, .small, code {font-size: 8pt}
  pre {font-size: 7.5pt; line-height: 1.25}
  td {overflow-wrap: anywhere}
  td:not(.number) {min-width: 5em}
  .dense table {font-size: 7pt}
  .dense th, .dense td {padding: 0.15rem 0.25rem}
}
"""


def _inline(markdown: str) -> str:
    """Code spans and bold, which is all the markup that messages use. Everything else is escaped."""
    return "".join(
        f"<code>{escape(text)}</code>" if is_code else re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", escape(text))
        for is_code, text in split_code(markdown)
    )


def _sentence(title: str) -> str:
    return escape(title if title.endswith("?") else f"{title}.")


def _list(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{_inline(item)}</li>" for item in items) + "</ul>"


def _label(kind: str, numbers: Counter[str] | None) -> str:
    """Such as "Table 3.". A notebook numbers nothing."""
    if numbers is None:
        return ""
    numbers[kind] += 1
    return f"<b>{kind} {numbers[kind]}.</b> "


def _figure(chart: Chart, label: str) -> str:
    source = base64.b64encode(image(replace(chart, title=""), "svg")).decode()
    return (
        f'<figure class="{"wide" if chart.wide else "narrow"}"><figcaption>{label}{escape(chart.title)}</figcaption>'
        f'<img alt="{escape(chart.description)}" src="data:image/svg+xml;base64,{source}"></figure>'
    )


def _table(sheet: Sheet, label: str) -> str:
    text, numeric = compact(sheet, ROWS_SHOWN if len(sheet.frame) <= ROWS_SHOWN else 10)
    frame = pd.DataFrame(text)
    note = f"The first {len(frame)} rows; the CSV file has them all." if len(frame) < len(sheet.frame) else sheet.note
    size = " long" * (len(frame) > 16 or len(frame.to_csv()) > 1000) + " dense" * (frame.shape[1] > 7)
    below = f'<p class="small">{_inline(note)}</p>' * bool(note)
    return f'<div class="table{size}">{html_table(text, numeric, label + _inline(sheet.title))}{below}</div>'


def _block(block: Block, numbers: Counter[str] | None) -> str:
    if isinstance(block, Chart):
        return _figure(block, _label("Figure", numbers))
    if isinstance(block, Sheet):
        return _table(block, _label("Table", numbers))
    parts = [
        _list(re.split(r"(?m)^- ", part)[1:]) if part.startswith("- ") else f"<p>{_inline(part)}</p>"
        for part in block.text.strip().split("\n\n")
    ]
    return f"<h3>{escape(block.title)}</h3>" + "".join(parts)


def _cautions(notes: Sequence[Note]) -> str:
    if not (found := texts(notes, "caution")):
        return ""
    return f'<div class="caution" style="{BOX.format(ORANGE)}"><p><strong>Caution</strong></p>{_list(found)}</div>'


def _body(view: View, blocks: Iterable[Block], numbers: Counter[str] | None = None) -> str:
    lead, routine = f"<p>{_inline(view.lead)}</p>", quiet(view.notes)
    opening = f'<div class="invalid" style="{BOX.format(RED)}">{lead}</div>' if view.is_invalid else lead
    drawn = (_block(block, numbers) for block in blocks if not (isinstance(block, Sheet) and block.folded))
    closing = f'<div class="small">{_list(routine)}</div>' if routine else ""
    return "\n".join([opening, _cautions(view.notes), *drawn, closing])


def fragment(view: View, variable: str | None = None) -> str:
    """The finding, the main figure and the tables, with no script and no style that could reach the page around."""
    named = f"<p>Variable: <code>{escape(variable)}</code></p>" if variable else ""
    return f"<div><h3>{escape(view.title)}</h3>{named}{_body(view, [*view.charts[:1], *view.sheets])}</div>"


def _exhibit(heading: str, exhibit: Exhibit, numbers: Counter[str]) -> str:
    sample = f'<p class="small sample">{_inline(exhibit.sample)}</p>' * bool(exhibit.sample)
    return "\n".join([heading, sample, _body(exhibit.view, exhibit.view.blocks, numbers)])


def _results(document: Document, numbers: Counter[str]) -> Iterator[str]:
    """A verdict that is also one of the numbered results is drawn only at the top, and the contents point to it."""
    for verdict in document.verdicts:
        if isinstance(verdict, str):
            yield f'<h2 class="verdict">Verdict</h2><p>{_inline(verdict)}</p>'
        else:
            anchor = f' id="result-{document.places[verdict]}"' if verdict in document.places else ""
            yield _exhibit(f'<h2 class="verdict"{anchor}>Verdict</h2>', verdict, numbers)
    yield _summary(document)
    for exhibit, place in document.places.items():
        if exhibit not in document.verdicts:
            heading = f'<h2 class="result" id="result-{place}">{place}. {escape(exhibit.view.title)}</h2>'
            yield _exhibit(heading, exhibit, numbers)


def _contents(place: int, view: View, above: bool) -> str:
    if above:
        return f'<li><a href="#result-{place}">{escape(view.title)}</a>, above.</li>'
    flag = " <strong>Read its cautions.</strong>" if texts(view.notes, "caution") and not view.is_invalid else ""
    return f'<li><a href="#result-{place}">{_sentence(view.title)}</a> {_inline(view.lead)}{flag}</li>'


def _summary(document: Document) -> str:
    counted = "The specifications tried before these were not counted."
    if tried := document.tried:
        by_analysis = ", ".join(f"{analysis} {count}" for analysis, count in tried.items())
        counted = (
            f"Specifications tried on these data: {sum(tried.values())} ({by_analysis}), of which "
            f"{document.reported} are reported. The p-values do not allow for that search."
        )
    contents = (_contents(place, each.view, each in document.verdicts) for each, place in document.places.items())
    return (
        f'<h2>Results in this report</h2><ol class="contents">{"".join(contents)}</ol>'
        f"<p>{escape(counted)} The findings describe a population, and are not evidence about any one firm.</p>"
    )


def _methods(document: Document, numbers: Counter[str]) -> Iterator[str]:
    yield '<h2 id="methods">Methods</h2>'
    yield from (f'<p class="methods">{_inline(paragraph)}</p>' for paragraph in document.methods)
    steps: dict[str, Sheet] = {}  # once for each sample
    for exhibit in document.in_order:
        if exhibit.steps:
            steps.setdefault(exhibit.steps.frame.to_csv(), replace(exhibit.steps, note=exhibit.sample))
    yield from (_block(sheet, numbers) for sheet in steps.values())
    yield f'<h3>References</h3><div class="references">{_list(document.references)}</div>'
    entries = "".join(f"<pre>{escape(entry)}\n</pre>" for entry in bibtex(document.references).strip().split("\n\n"))
    yield f'<h3>BibTeX</h3><div class="bibtex">{entries}</div>'


def _provenance(document: Document) -> Iterator[str]:
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "pandas", "numba", "statsmodels"))
    files = "<br>".join(f"<code>{escape(file)}</code>: {_inline(identity)}" for file, identity in document.files)
    yield "<h3>How to get these results again</h3>"
    yield f'<p class="small">{files}<br>Python {platform.python_version()}, {versions}.</p><div class="recipes">'
    for exhibit in document.in_order:
        place = f"{document.places[exhibit]}. " if exhibit in document.places else ""
        settings = ", ".join(f"{name} = {value}" for name, value in exhibit.settings.items() if value not in (None, []))
        yield (
            f'<div class="recipe"><p class="small"><b>{place}{_sentence(exhibit.view.title)}</b> {escape(settings)}</p>'
            f"<pre>{escape(exhibit.script)}</pre></div>"
        )
    yield "</div>"


def report(document: Document) -> str:
    """The verdict, then each result with its cautions, then the methods."""
    name, numbers = document.files[0][0], Counter[str]()
    opening = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">',
        f"<title>Report on {escape(plain(name))}</title><style>{STYLE}</style>",
        f"<main><h1>Report on {escape(name)}</h1>",
        f'<p class="small">Made on {datetime.date.today()} with justbeat {__version__}.</p>',
    ]
    body = [_cautions(document.notes), *_results(document, numbers), *_methods(document, numbers)]
    return "\n".join([*opening, *body, *_provenance(document), "</main></html>"])
