"""Samples for tests."""

import os
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from justbeat.analyses.engine.declaration import find
from justbeat.analyses.engine.examples import example
from justbeat.data.reader import read_bytes, read_path
from justbeat.data.samples.build import build_sample
from justbeat.data.settings import ReadSettings, SampleSettings
from justbeat.data.tables.table import Table

ROOT = Path(__file__).parents[1]
REFERENCE_DATA = Path(os.environ.get("JUSTBEAT_DATA", ROOT.parent / "shared" / "data"))


def shared_path(name):
    if not (REFERENCE_DATA / name).exists():
        pytest.skip(f"{name} is not distributed; see docs/development.md")
    return REFERENCE_DATA / name


@cache
def shared_sample(name, **settings):
    return build_sample(read_path(shared_path(name)), SampleSettings(**settings))


@cache
def example_sample(name):
    made = example(name)
    return made.with_truth(build_sample(made.table, made.settings), made.settings)


def sample_of(columns, **settings):
    return build_sample(Table.of(pd.DataFrame(columns)), SampleSettings(**{"value": "z", **settings}))


def read(content, **settings):
    return read_bytes(content.encode() if isinstance(content, str) else content, "file", ReadSettings(**settings))


def labels(table, name):
    groups = table.groups(name)
    return [groups.labels[code] if code >= 0 else None for code in groups.codes]


US, HOSPITALS, POLISH = "us_firm_years_1999_2018.csv.gz", "us_hospitals_2017_2021.csv.gz", "polish_companies_roa.csv.gz"
LAGGED = {"lag_scale": True, "firm": "firm_id", "period": "fiscal_year"}
REAL_SAMPLES = {
    "US net income over lagged market value": (US, {"value": "net_income", "scale": "market_value", **LAGGED}),
    "US net income over lagged assets": (US, {"value": "net_income", "scale": "total_assets", **LAGGED}),
    "US EBIT over lagged assets": (US, {"value": "ebit", "scale": "total_assets", **LAGGED}),
    "US quarterly earnings over assets": (
        "us_quarterly_stockpup_1993_2019.csv.gz",
        {"value": "earnings", "scale": "assets", "firm": "ticker"},
    ),
    "Polish net profit over assets": (POLISH, {"value": "net_profit_to_assets"}),
    "Polish EBIT over assets": (POLISH, {"value": "ebit_to_assets"}),
    "Hospitals' net income over assets": (
        HOSPITALS,
        {"value": "net_income", "scale": "total_assets", "firm": "provider"},
    ),
    "S&P 500 surprises in cents": (
        "sp500_eps_car_2014_2026.csv.gz",
        {"value": "eps_actual", "minus": "eps_consensus", "firm": "symbol"},
    ),
    "US surprises in cents": ("eps_consensus_2012_2019.csv.gz", {"value": "eps", "minus": "eps_est", "firm": "symbol"}),
    "Hospitals with 25 beds or fewer": (
        HOSPITALS,
        {"value": "beds", "cutoff": 25, "target": "below", "firm": "provider"},
    ),
    "New York inspection scores of 13 or under": (
        "nyc_inspections.csv.gz",
        {"value": "score", "cutoff": 13, "target": "below", "firm": "restaurant"},
    ),
    "Public floats under $75 million, from 2003": (
        "ewens_public_float.csv.gz",
        {
            "value": "publicfloat_mil",
            "cutoff": 75,
            "target": "below",
            "firm": "cik",
            "filters": ("publicfloat_year >= 2003",),
        },
    ),
    "Ages of Austrian claimants, around 50": ("austria_rebp.csv.gz", {"value": "months", "filters": ("period == 1",)}),
    "Incomes in Uruguay": ("uruguay_panes.csv.gz", {"value": "Income_Centered", "target": "below"}),
    "House elections": ("lee2008_house.csv", {"value": "margin"}),
}


def real_sample(title):
    name, settings = REAL_SAMPLES[title]
    return shared_sample(name, **settings)


MAIN_ANALYSES = ("verdict", "latent", "histogram", "mccrary", "el", "local-polynomial")


def main_notes(sample):
    """The notes of each main analysis, at its default settings."""
    return [analysis.estimator(sample, analysis.settings()).notes for analysis in map(find, MAIN_ANALYSES)]


def real_notes(title):
    return main_notes(real_sample(title))
