"""Tables for a journal, in booktabs style, and its methods section."""

import unicodedata
from collections.abc import Iterable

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
        return " & ".join(map(escape, cells)) + r" \\"

    note = rf"\emph{{Notes:}} {escape(table.note)}" * bool(table.note)
    return "\n".join(
        [
            r"\begin{table}[htbp]\centering",
            rf"\caption{{{escape(table.title)}}}\smallskip",
            r"\sbox0{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{table.aligned}}}",
            r"\toprule",
            line(table.headings),
            r"\midrule",
            *map(line, table.rows),
            r"\bottomrule",
            r"\end{tabular}}}\usebox0\par\smallskip",
            rf"\parbox{{\ifdim\wd0<.6\linewidth.6\linewidth\else\wd0\fi}}{{\footnotesize {note}}}",
            r"\end{table}",
            "",
        ]
    )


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

    return "\n".join(
        [
            r"\documentclass{article}",
            r"\usepackage[round]{natbib}",
            r"\usepackage{url}",  # or an underscore in a DOI would stop LaTeX
            r"\begin{document}\sloppy",
            r"\section*{Methods}",
            *("".join(piece(*part) for part in split_code(paragraph)) + "\n" for paragraph in document.methods),
            r"\nocite{*}",
            r"\bibliographystyle{plainnat}",
            r"\bibliography{references}",
            r"\end{document}",
            "",
        ]
    )
