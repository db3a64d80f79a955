"""Each family's question, and its commands, each with its module below analyses/ and its summary.

The families are in the order of the pages, and each one's main command comes first. Listing them imports none.
"""

FAMILIES = {
    "Is there a jump, and how big is it?": {
        "verdict": (
            "finding.verdict",
            "Whether the density jumps at the cutoff, by how much, and whether the jump fades or lasts",
        ),
    },
    "How many firms moved?": {
        "latent": ("latent.fit", "Latent against reported density, and the probability of managing"),
        "models": ("latent.models", "Latent density, folded and logit models side by side"),
        "suggest": ("latent.models", "A degree, K- and K+ suggested by the data"),
    },
    "Which bins are suspect?": {
        "suspects": ("suspects", "Suspect bins and rows under the latent density model"),
        "smm-suspects": ("suspects", "Suspect bins and rows under the numbers game"),
    },
    "What do the published tests find?": {
        "all-tests": ("published.all_tests", "Every test side by side"),
        "histogram": ("published.counting", "Burgstahler-Dichev standardized differences"),
        "mccrary": ("published.smoothing", "McCrary's density test"),
        "el": ("published.smoothing", "Empirical likelihood test and confidence set for the jump"),
        "local-polynomial": ("published.smoothing", "The Cattaneo-Jansson-Ma density test"),
        "sign": ("published.counting", "The Bugni-Canay sign test"),
        "frandsen": ("published.counting", "Frandsen's test for discrete values"),
        "degeorge": ("published.counting", "The Degeorge-Patel-Zeckhauser statistic"),
    },
    "What does meeting the forecast cost, and what if that changed?": {
        "smm": ("game.smm", "The numbers game: the costs and benefit of meeting the forecast"),
        "counterfactual": ("game.counterfactuals", "The numbers game at other costs and benefits"),
        "scenarios": (
            "game.counterfactuals",
            "Named scenarios, and the cost increase that cuts manipulation by a share",
        ),
        "smm-groups": ("game.refits", "The numbers game in two periods or groups"),
        "smm-criteria": ("game.refits", "Both criteria side by side, with a profile of each parameter"),
        "smm-variants": ("game.refits", "Tables 5 to 7 of Bird et al. on these data"),
    },
    "In which firms and years?": {
        "determinants": (
            "groups.determinants",
            "Whether the jump differs between groups of firms or years, or changes with their traits",
        ),
        "over-time": ("groups.over_time", "The managed share and the jump by period, and a test of a break"),
        "overlay": (
            "groups.overlay",
            "Two variables or two groups in one figure, with a test of their difference at the cutoff",
        ),
    },
    "What else could it be, and what supports it?": {
        "explanations": (
            "checks.explanations",
            "Innocent explanations: tax, special items, deflators and financial firms, with a placebo and balance",
        ),
        "robustness": ("checks.robustness", "The latent density result under other choices, and placebos"),
        "suspect-outcomes": (
            "checks.suspect_outcomes",
            "What else the suspects did: production, expenses, cash flow, accruals or any outcome",
        ),
        "digits": ("checks.digits", "Whether the digits of earnings or EPS show rounding up"),
    },
    "How faithful are earnings, and what goes undetected?": {
        "fidelity": ("quality.fidelity", "Earnings fidelity, from a hidden Markov model"),
        "fidelity-firm": ("quality.fidelity", "One firm's signals, states and fidelity"),
        "fidelity-checks": ("quality.fidelity_checks", "Fidelity against returns, restatements and accrual measures"),
        "misreporting": ("quality.misreporting", "The chance of detection and the cost of misreporting"),
        "misreporting-profile": ("quality.misreporting", "How sharply the moments determine each cost of misreporting"),
        "misreporting-years": (
            "quality.misreporting_years",
            "Each CEO-year's chance and size of bias, inferred from prices",
        ),
        "misreporting-map": (
            "quality.misreporting_choices",
            "Who manipulates at other levels of detection and punishment",
        ),
        "ceo": ("quality.misreporting_choices", "One CEO's best misreporting at chosen costs"),
        "power": ("quality.power", "Each test's size and power, by simulation"),
    },
}
COMMANDS = {name: command for family in FAMILIES.values() for name, command in family.items()}


def names() -> tuple[str, ...]:
    """As on the command line, with hyphens, in alphabetical order."""
    return tuple(sorted(COMMANDS))


def summary(name: str) -> str:
    return COMMANDS[name][1]
