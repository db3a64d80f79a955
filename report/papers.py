"""The papers to cite. Each constant is a paper's line in a list of references, which is what a view holds.

The manual's bibliography and every .bib file are written from them. An issue, pages and a DOI are given only where
they could be checked against a source.
"""

import re
import unicodedata
from collections.abc import Iterable

from .. import __version__
from .words import series

RELEASED = 2026  # the year in which to cite this version of justbeat
_LINE = re.compile(
    r"(?P<author>.+?) \((?P<year>\d{4})\)\. (?P<title>.+)\. "
    r"(Working paper|(?P<journal>\D+) (?P<volume>\d+)(\((?P<number>\d+)\))?(, (?P<pages>\d+–\d+))?)\."
)


class Paper:
    """Read from its line, in whose title braces keep a capital for BibTeX."""

    def __init__(self, line: str, doi: str) -> None:
        parts = _LINE.fullmatch(line)
        assert parts, f"This is not written as the other references are: {line}"
        surname, initials, *others = re.split(", | and ", parts["author"])  # only the first has the surname first
        authors = [f"{surname}, {initials}", *(", ".join(reversed(other.rsplit(" ", 1))) for other in others)]
        surnames = [author.partition(",")[0] for author in authors]
        self.reference = re.sub("[{}]", "", line)
        self.linked = f"{self.reference} <https://doi.org/{doi}>" if doi else self.reference
        self.citation = f"{series(surnames)} ({parts['year']})"
        self.key = unicodedata.normalize("NFD", surnames[0].lower()).encode("ascii", "ignore").decode() + parts["year"]
        fields = {
            "author": " and ".join(authors),
            "title": parts["title"].replace("“", "``").replace("”", "''"),
            **{name: parts[name] for name in ("journal", "year", "volume", "number")},
            "pages": (parts["pages"] or "").replace("–", "--"),
            "doi": doi,
            "note": "" if parts["journal"] else "Working paper",
        }
        self.bibtex = _entry("article" if parts["journal"] else "unpublished", self.key, fields)


KNOWN: dict[str, Paper] = {}  # by reference


def _paper(line: str, doi: str = "") -> str:
    paper = Paper(line, doi)
    KNOWN[paper.reference] = paper
    return paper.reference


def _entry(kind: str, key: str, fields: dict[str, str]) -> str:
    lines = ",\n".join(f"  {name} = {{{value}}}" for name, value in fields.items() if value)
    return f"@{kind}{{{key},\n{lines}\n}}\n"


def cite(reference: str) -> str:
    """Such as "Das and Zhang (2003)"."""
    return KNOWN[reference].citation


def bibtex(references: Iterable[str]) -> str:
    """A .bib file of some references, and of justbeat."""
    software = {"author": "{The justbeat contributors}", "title": "{justbeat}", "year": str(RELEASED)}
    own = _entry("misc", "justbeat", software | {"note": f"Version {__version__}"})
    return "\n".join([*(KNOWN[reference].bibtex for reference in references), own])


BURGSTAHLER = _paper(
    "Burgstahler, D. and I. Dichev (1997). Earnings management to avoid earnings decreases and losses. "
    "Journal of Accounting and Economics 24(1), 99–126.",
    doi="10.1016/S0165-4101(97)00017-7",
)
BYZALOV = _paper(
    "Byzalov, D. and S. Basu (2019). Modeling the determinants of meet-or-just-beat behavior in distribution "
    "discontinuity tests. Journal of Accounting and Economics 68."
)
DUMBGEN = _paper(
    "Dümbgen, L. and V. Spokoiny (2001). Multiscale testing of qualitative hypotheses. "
    "Annals of Statistics 29(1), 124–152."
)
MCCRARY = _paper(
    "McCrary, J. (2008). Manipulation of the running variable in the regression discontinuity design: a density test. "
    "Journal of Econometrics 142(2), 698–714.",
    doi="10.1016/j.jeconom.2007.05.005",
)
OTSU = _paper(
    "Otsu, T., K.-L. Xu and Y. Matsushita (2013). Estimation and inference of discontinuity in density. "
    "Journal of Business and Economic Statistics 31(4), 507–524.",
    doi="10.1080/07350015.2013.818007",
)
CATTANEO = _paper(
    "Cattaneo, M. D., M. Jansson and X. Ma (2020). Simple local polynomial density estimators. "
    "Journal of the American Statistical Association 115(531), 1449–1455.",
    doi="10.1080/01621459.2019.1635480",
)
BUGNI = _paper(
    "Bugni, F. A. and I. A. Canay (2021). Testing continuity of a density via g-order statistics in the regression "
    "discontinuity design. Journal of Econometrics 221."
)
FRANDSEN = _paper(
    "Frandsen, B. R. (2017). Party bias in union representation elections: testing for manipulation in the regression "
    "discontinuity design when the running variable is discrete. Advances in Econometrics 38, 281–315."
)
DEGEORGE = _paper(
    "Degeorge, F., J. Patel and R. Zeckhauser (1999). Earnings management to exceed thresholds. "
    "Journal of Business 72(1), 1–33.",
    doi="10.1086/209601",
)
DU = _paper(
    "Du, K., S. Huddart, L. Xue and Y. Zhang (2020). Using a hidden {Markov} model to measure earnings quality. "
    "Journal of Accounting and Economics 69."
)
ZAKOLYUKINA = _paper(
    "Zakolyukina, A. A. (2013). Measuring intentional manipulation: a structural approach. Working paper."
)
BIRD = _paper(
    "Bird, A., S. A. Karolyi and T. G. Ruchti (2019). Understanding the “numbers game”. "
    "Journal of Accounting and Economics 68."
)
GILLIAM = _paper(
    "Gilliam, T. A., F. Heflin and J. S. Paterson (2015). Evidence that the zero-earnings discontinuity has "
    "disappeared. Journal of Accounting and Economics 60(1), 117–132.",
    doi="10.1016/j.jacceco.2014.07.001",
)
CARSLAW = _paper(
    "Carslaw, C. (1988). Anomalies in income numbers: evidence of goal oriented behavior. "
    "The Accounting Review 63(2), 321–327."
)
THOMAS = _paper("Thomas, J. K. (1989). Unusual patterns in reported earnings. The Accounting Review 64(4).")
DAS = _paper(
    "Das, S. and H. Zhang (2003). Rounding-up in reported {EPS}, behavioral thresholds, and earnings management. "
    "Journal of Accounting and Economics 35(1), 31–50."
)
MALENKO = _paper(
    "Malenko, N., J. A. Grundfest and Y. Shen (2023). Quadrophobia: strategic rounding of {EPS} data. "
    "Journal of Financial and Quantitative Analysis 58(8), 3231–3273."
)
ROYCHOWDHURY = _paper(
    "Roychowdhury, S. (2006). Earnings management through real activities manipulation. "
    "Journal of Accounting and Economics 42(3), 335–370.",
    doi="10.1016/j.jacceco.2006.01.002",
)
CHEN = _paper(
    "Chen, W., P. Hribar and S. Melessa (2018). Incorrect inferences when using residuals as dependent variables. "
    "Journal of Accounting Research 56(3), 751–796.",
    doi="10.1111/1475-679X.12195",
)
BEAVER = _paper(
    "Beaver, W. H., M. F. McNichols and K. K. Nelson (2007). An alternative interpretation of the discontinuity in "
    "earnings distributions. Review of Accounting Studies 12."
)
DURTSCHI = _paper(
    "Durtschi, C. and P. Easton (2005). Earnings management? {The} shapes of the frequency distributions of earnings "
    "metrics are not evidence ipso facto. Journal of Accounting Research 43(4), 557–592."
)
ARMSTRONG_2018 = _paper(
    "Armstrong, T. B. and M. Kolesár (2018). Optimal inference in a class of regression models. "
    "Econometrica 86(2), 655–683.",
    doi="10.3982/ECTA14434",
)
ARMSTRONG_2020 = _paper(
    "Armstrong, T. B. and M. Kolesár (2020). Simple and honest confidence intervals in nonparametric regression. "
    "Quantitative Economics 11(1), 1–39.",
    doi="10.3982/QE1199",
)
KOLESAR = _paper(
    "Kolesár, M. and C. Rothe (2018). Inference in regression discontinuity designs with a discrete running variable. "
    "American Economic Review 108(8), 2277–2304.",
    doi="10.1257/aer.20160945",
)
CARTER = _paper(
    "Carter, A. V., K. T. Schnepel and D. G. Steigerwald (2017). Asymptotic behavior of a t-test robust to cluster "
    "heterogeneity. Review of Economics and Statistics 99(4), 698–709.",
    doi="10.1162/REST_a_00639",
)
GERARD = _paper(
    "Gerard, F., M. Rokkanen and C. Rothe (2020). Bounds on treatment effects in regression discontinuity designs "
    "with a manipulated running variable. Quantitative Economics 11(3), 839–870."
)
