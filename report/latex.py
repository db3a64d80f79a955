"""Tables for a journal, in booktabs style, and its methods section."""

import unicodedata
from collections.abc import Iterable
from string import Template

from .document import Document, Printed
from .papers import KNOWN
from .words import split_code

SPECIAL = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # after a line break these would be read as its options
    **{c: f"${c}$" for c in "|<>"},
    **{c: f"$\\{unicodedata.name(c).split()[-1].lower()}$" for c in "πηγψζκταβσ"},  # LaTeX names them as Unicode does
    **{"Δ": r"$\Delta$", "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"−": "$-$", "×": r"$\times$", "±": r"$\pm$", "∞": r"$\infty$", "²": "$^2$", "₁": "$_1$", "₂": "$_2$"},
    **{"≤": r"$\leq$", "≥": r"$\geq$", "’": "'", "‘": "`", "—": "---"},
    **{"“": "``", "”": "''", '"': "''", "…": r"\dots{}", "–": "--", "`": r"\textasciigrave{}"},
}
TABLE = Template(r"""\begin{table}[htbp]\centering
\caption{$title}\smallskip
\sbox0{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%
\begin{tabular}{$aligned}
\toprule
$head\midrule
$body\bottomrule
\end{tabular}}}\usebox0\par\smallskip
\parbox{\ifdim\wd0<.6\linewidth.6\linewidth\else\wd0\fi}{\footnotesize $note}
\end{table}
""")
# Without the package url, an underscore in a DOI would stop LaTeX.
METHODS = Template(r"""\documentclass{article}
\usepackage[round]{natbib}
\usepackage{url}
\begin{document}\sloppy
\section*{Methods}
$text

\nocite{*}
\bibliographystyle{plainnat}
\bibliography{references}
\end{document}
""")


def escape(text: str) -> str:
    """pdfLaTeX knows only Latin letters, so any other character is written as its code point."""

    def one(c: str) -> str:
        if c in SPECIAL or not c.isprintable():
            return SPECIAL.get(c, " ")
        accented = "À" <= c <= "ÿ" and unicodedata.normalize("NFD", c)[0].isascii()
        return c if c.isascii() or accented or c in "ßæøÆØ€£" else f"(U+{ord(c):04X})"

    return "".join(map(one, text))


def _table(table: Printed) -> str:
    """A table environment. It needs the packages booktabs and graphicx."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(map(escape, cells)) + r" \\" + "\n"

    note = rf"\emph{{Notes:}} {escape(table.note)}" * bool(table.note)
    head, body = line(table.headings), "".join(map(line, table.rows))
    return TABLE.substitute(title=escape(table.title), aligned=table.aligned, head=head, body=body, note=note)


def to_latex(tables: Iterable[Printed]) -> str:
    preamble = "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n\\usepackage{booktabs,graphicx}\n"
    return preamble + "\\begin{document}\n" + "\\clearpage\n".join(map(_table, tables)) + "\\end{document}\n"


def methods(document: Document) -> str:
    """A methods section that cites from references.bib."""

    def piece(is_code: bool, text: str) -> str:
        if is_code:
            return rf"\texttt{{{escape(text)}}}"
        text = escape(text)
        for paper in KNOWN.values():
            text = text.replace(paper.citation, rf"\citet{{{paper.key}}}")
        return text

    paragraphs = ("".join(piece(*part) for part in split_code(paragraph)) for paragraph in document.methods)
    return METHODS.substitute(text="\n\n".join(paragraphs))
