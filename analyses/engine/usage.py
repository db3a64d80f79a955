"""What `help()` says about a function: its question, an example that the tests run, its papers and its keywords."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import Field, fields
from inspect import Parameter
from typing import Any, TypeVar, get_type_hints

from ...core.settings import Settings
from ...data.settings import JoinSettings, ReadSettings, SampleSettings
from ...report.papers import KNOWN

F = TypeVar("F", bound=Callable[..., Any])
SAMPLE_KINDS = (SampleSettings, ReadSettings, JoinSettings)
ABOUT = {
    "data": "A data frame, an array, a path, the name of an example, or what `read` or `sample` returned.",
    "stack": "More files or data frames with the same columns, which go below the first.",
    "join": "A second table, whose columns are added by firm and period.",
    "label": 'Words for variables in the tables and figures, such as `{"at": "Assets"}` or `["at=Assets"]`.',
}
WIDTH = 88  # of a docstring's lines, with their indent

# A paper that a question cites is given in full below the example.
USAGE = {
    "verdict": """Does the density jump at the cutoff, by how much, and does the jump fade or last?
        It builds on Armstrong and Kolesár (2018) and on Byzalov and Basu (2019).
        >>> result = justbeat.verdict("example:earnings")
        >>> result.finding, result.verdict
        ('jump', 'bunching')""",
    "latent": """How many small misses were managed, and by whom? See Byzalov and Basu (2019).
        >>> justbeat.latent("example:earnings", covariates=["big_auditor"]).estimates["pi"].value
        0.33...""",
    "suspects": """What share of the rows in some bins were managed? See Bird, Karolyi and Ruchti (2019).
        >>> justbeat.suspects("example:earnings", bins=(0, 2)).estimates["share"].value
        0.22...""",
    "all-tests": """Do the published tests, from Burgstahler and Dichev (1997) on, reject a smooth density?
        >>> justbeat.all_tests("example:earnings").estimates["mccrary"].p_value < 0.05
        True""",
    "histogram": """Is a bin beside the cutoff the mean of its neighbours? See Burgstahler and Dichev (1997).
        >>> justbeat.histogram("example:earnings").estimates["left"].value
        -451.5""",
    "mccrary": """Is the density continuous at the cutoff, by lines through its bins? See McCrary (2008).
        >>> justbeat.mccrary("example:earnings").estimates["log_jump"].value
        0.45...""",
    "el": """Which jumps of the density do the data allow? See Otsu, Xu and Matsushita (2013).
        >>> justbeat.el("example:earnings").estimates["ratio"].lower
        1.46...""",
    "local-polynomial": """Is the density continuous, judged with no bins? See Cattaneo, Jansson and Ma (2020).
        >>> justbeat.local_polynomial("example:earnings").estimates["jump"].value
        2.45...""",
    "smm": """What does meeting the forecast cost, and how many firms try? See Bird, Karolyi and Ruchti (2019).
        >>> justbeat.smm("example:surprises", returns="car_3day").estimates["share_tried_range"].upper
        0.07...""",
    "counterfactual": """How many firms would try if it cost more? See Bird, Karolyi and Ruchti (2019).
        >>> justbeat.counterfactual("example:surprises", benefit=0.015, eta_times=2).estimates["share_tried"].value
        0.01...""",
    "determinants": """In which firms and years is the jump larger? It builds on Armstrong and Kolesár (2018).
        >>> justbeat.determinants("example:earnings", by="big_auditor").estimates["difference"].significant
        True""",
    "over-time": """When did firms manage, and did that change? See Gilliam, Heflin and Paterson (2015).
        >>> justbeat.over_time("example:earnings", break_=2012).estimates["change"].p_value < 0.05
        False""",
    "overlay": """Do two groups or variables differ at the cutoff? It builds on Byzalov and Basu (2019).
        >>> justbeat.overlay("example:earnings", other="cash_flow").estimates["jump"].p_value < 0.05
        True""",
    "explanations": """Could taxes or the deflator make the jump?
        See Beaver, McNichols and Nelson (2007) and Durtschi and Easton (2005).
        >>> justbeat.explanations("example:tax").estimates["tax:jump"].p_value < 0.05
        True""",
    "robustness": """Does the estimate of Byzalov and Basu (2019) survive other choices?
        >>> justbeat.robustness("example:earnings").estimates["share_positive"].value
        1.0""",
    "suspect-outcomes": """What else did the suspects do? See Roychowdhury (2006) and Chen, Hribar and Melessa (2018).
        >>> result = justbeat.suspect_outcomes("example:earnings", outcome="measure(abnormal_production)")
        >>> result.estimates["neighbours"].value
        0.014...""",
    "digits": """Did firms round their figures up? See Carslaw (1988) and Thomas (1989).
        >>> justbeat.digits("example:earnings", figure="net_income").estimates["digit:0"].value
        0.12...""",
    "fidelity": """How often do earnings signal a firm's true state? See Du, Huddart, Xue and Zhang (2020).
        >>> justbeat.fidelity("example:quarters", quick=True).estimates["fidelity"].value
        0.85...""",
    "misreporting": """How likely is misreporting to be caught, and what does it cost? See Zakolyukina (2013).
        >>> result = justbeat.misreporting("example:ceos")  # takes minutes  # doctest: +SKIP
        >>> justbeat.ceo(g=0.06).estimates["share_caught"].value  # one CEO, at chosen costs
        0.41...""",
    "power": """Could a test have detected management in a sample of this size? See Byzalov and Basu (2019).
        >>> result = justbeat.power(rows=30_000, pi=0.1, replications=20, tests=["two-stage"])
        >>> result.estimates["power:two-stage"].value
        1.0""",
}


def usage(name: str) -> str:
    """The paragraphs that follow an analysis's description, or none."""
    if name not in USAGE:
        return ""
    question, prompt, example = inspect.cleandoc(USAGE[name]).partition(">>>")
    cited = (paper.linked for paper in KNOWN.values() if paper.citation in question)
    references = (textwrap.fill(text, WIDTH, subsequent_indent="    ", break_on_hyphens=False) for text in cited)
    sections = ["Examples", "--------", ">>> import justbeat", prompt + example, "", "References", "----------"]
    return "\n".join(["", "", textwrap.fill(question, WIDTH), "", *sections, *references])


def keywords(*kinds: type[Settings]) -> Iterator[tuple[Field, Any]]:
    """Each field and its type. As in `prepare`, a name belongs to one class only."""
    seen = set()
    for kind in kinds:
        types = get_type_hints(kind)
        for item in fields(kind):
            if item.name not in seen:
                seen.add(item.name)
                yield item, types[item.name]


def with_keywords(*kinds: type[Settings], needs_data: bool = True) -> Callable[[F], F]:
    """Show the fields of `kinds` in a function's signature and docstring. The function itself is unchanged.

    It still receives only what the caller gave, so that an example's suggestion can stand in for a default.
    """

    def decorate(function: F) -> F:
        signature, options = inspect.signature(function), list(keywords(*kinds))
        first, *own = (each for each in signature.parameters.values() if each.kind != Parameter.VAR_KEYWORD)
        added = [
            Parameter(item.name, Parameter.KEYWORD_ONLY, default=item.default, annotation=hint)
            for item, hint in options
        ]
        parameters = [first.replace(default=Parameter.empty) if needs_data else first, *own, *added]
        about = ABOUT | {item.name: item.metadata["help"] for item, _ in options}
        entries = (
            f"{each.name}\n{textwrap.indent(textwrap.fill(about[each.name], 84), '    ')}" for each in parameters
        )
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Parameters", "----------", *entries])
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        function.__annotations__ = {each.name: each.annotation for each in parameters} | {
            "return": signature.return_annotation
        }
        return function

    return decorate
