"""Charts as Plotly figures."""

from functools import cache
from html import escape
from typing import Any

import numpy as np
from plotly.graph_objects import Figure
from plotly.io import templates

from .chart import BLUE, ORANGE, Chart, Heat, Mark, Series

Json = dict[str, Any]


def _text(text: str) -> str:
    """Plotly reads tags, links included, and takes a pair of dollar signs for mathematics."""
    return escape(text, quote=False).replace("$", "&#36;")


def _list(values: Any) -> list:
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def _faded(colour: str, opacity: float) -> str:
    return "rgba({}, {}, {}, {})".format(*bytes.fromhex(colour[1:]), opacity)


def _trace(series: Series) -> Json:
    name = _text(series.name)
    trace: Json = {
        "type": "scatter",
        "name": name,
        "legendgroup": name,
        "showlegend": series.legend,
        "x": _list(series.x),
    }
    if series.kind == "band":
        return trace | {
            "x": trace["x"] + trace["x"][::-1],
            "y": _list(series.high) + _list(series.low)[::-1],
            "mode": "lines",
            "line": {"color": _faded(series.colour, 0.7), "width": 1},  # the fill alone is faint on a dark page
            "fill": "toself",
            "fillcolor": _faded(series.colour, 0.24),
            "hoverinfo": "skip",
        }
    trace["y"] = _list(series.y)
    if series.labels is not None:
        trace["hovertext"] = [_text(label) for label in series.labels]
    if series.kind == "bars":
        if series.low is not None:
            trace |= {"base": _list(series.low), "y": _list(np.subtract(series.y, series.low))}
        if len(trace["x"]) == 1:  # Plotly would leave a whole unit of the axis for a lone bar, whatever its width
            trace |= {"x": [trace["x"][0], trace["x"][0] + (series.width or 1)], "y": [*trace["y"], None]}
        return trace | {
            "type": "bar",
            "width": 0.92 * (series.width or 1),
            "marker": {"color": _faded(series.colour, 0.75), "line": {"width": 0}},
        }
    if series.kind == "points":
        many = len(trace["x"]) > 80
        if series.low is not None:
            above, below = np.subtract(series.high, series.y), np.subtract(series.y, series.low)
            trace["error_y"] = {
                "array": _list(above),
                "arrayminus": _list(below),
                "width": 0,
                "color": _faded(series.colour, 0.25 if many else 0.8),
            }
        return trace | {"mode": "markers", "marker": {"color": series.colour, "size": 4 if many else 8}}
    dash = "dash" if series.kind == "dashes" else "solid"
    return trace | {"mode": "lines", "line": {"color": series.colour, "width": 2.6, "dash": dash}}


def _heat(heat: Heat) -> Json:
    values = np.asarray(heat.values, dtype=float)
    return {
        "type": "heatmap",
        "x": [_text(label) for label in heat.columns],
        "y": [_text(label) for label in heat.rows],
        "z": _list(values),
        "text": [[_text(label) for label in row] for row in heat.labels],
        "texttemplate": "%{text}",
        "textfont": {"color": "#111111"},
        "colorscale": [[0, ORANGE], [0.5, "#F4F4F4"], [1, BLUE]] if (values < 0).any() else [[0, "#F4F4F4"], [1, BLUE]],
        **({"zmid": 0} if (values < 0).any() else {"zmin": 0, "zmax": float(np.nan_to_num(values).max())}),
        "colorbar": {"title": {"text": _text(heat.name)}, "thickness": 12},
        "xgap": 2,
        "ygap": 2,
    }


def _mark(mark: Mark, axis: str) -> Json:
    across = "y" if axis == "x" else "x"
    shape: Json = {
        f"{axis}ref": axis,
        f"{across}ref": "paper",
        f"{axis}0": mark.start,
        f"{axis}1": mark.start if mark.stop is None else mark.stop,
        f"{across}0": 0,
        f"{across}1": 1,
    }
    label = {"text": _text(mark.label), "textangle": 0, "font": {"size": 13, "color": mark.colour}}
    if mark.stop is not None:
        fill = {"type": "rect", "fillcolor": _faded(mark.colour, 0.15), "line": {"width": 0}, "layer": "below"}
        return shape | fill | {"label": label | {"textposition": "top center"}}
    place = {"textposition": "end", "yanchor": "bottom", "xanchor": "center" if axis == "x" else "right"}
    return shape | {"type": "line", "line": {"color": mark.colour, "width": 1.5, "dash": "dot"}, "label": label | place}


def plotly_figure(chart: Chart) -> Figure:
    return Figure(figure(chart))


@cache
def _template(name: str) -> Json:
    return templates[name].to_plotly_json()


class Finished(Figure):
    """A figure that can only be sent to a page. Plotly's own checks and copies would take a quarter of a redraw."""

    def __init__(self, chart: Chart, **layout: Any) -> None:
        self._json = figure(chart)
        self._json["layout"] |= {"template": _template(templates.default), **layout}

    def to_dict(self) -> Json:
        return self._json


def thumbnail(chart: Chart) -> Figure:
    """One of a gallery: only the shape, with no title, legend or vertical scale."""
    drawn = figure(chart)
    drawn["layout"] |= {"height": 135, "margin": {"l": 0, "r": 0, "t": 5, "b": 0}, "showlegend": False}
    drawn["layout"]["yaxis"]["visible"] = False
    del drawn["layout"]["xaxis"]["title"]
    return Figure(drawn, _validate=False)


def figure(chart: Chart) -> Json:
    """Plotly's JSON. It names no text or background colour, so it follows the page's theme."""
    axes = {}
    for axis, label, limits in (("x", chart.x_label, chart.x_range), ("y", chart.y_label, chart.y_range)):
        axes[f"{axis}axis"] = {
            "title": {"text": _text(label), "font": {"size": 14}},
            "tickfont": {"size": 13},
            "tickangle": 0,
            "zeroline": False,
            "automargin": True,
            **({"range": list(limits)} if limits else {}),
            **({"tickformat": ".2~%"} if axis in chart.percent else {"exponentformat": "none"}),
            **({"type": "category"} if chart.heat else {}),
        }
    for axis, ticks in (("xaxis", chart.x_ticks), ("yaxis", chart.y_ticks)):
        if ticks:
            axes[axis] |= {"tickvals": list(ticks), "ticktext": [_text(text) for text in ticks.values()]}
    if chart.x_ticks:  # Plotly never thins given labels, so they turn if they would overprint
        axes["xaxis"] |= {"tickangle": None, "autotickangles": [0, -45, -90]}
    if chart.log_x:
        axes["xaxis"] |= {
            "type": "log",
            "minorloglabels": "complete",
            **({"range": list(np.log10(chart.x_range))} if chart.x_range else {}),
        }
    return {
        "data": [_heat(chart.heat)] if chart.heat else [_trace(series) for series in chart.series],
        "layout": {
            "title": {"text": _text(chart.title), "font": {"size": 16}, "x": 0, "y": 0.98, "yanchor": "top"},
            "barmode": "overlay",
            "height": 420 if chart.wide else 380,
            "margin": {"l": 10, "r": 10, "t": 50, "b": 10},
            "showlegend": sum(series.legend for series in chart.series) > 1,
            "legend": {
                "orientation": "h",
                "yref": "container",
                "y": 0,
                "yanchor": "bottom",
                "font": {"size": 13},
                "traceorder": "normal",
            },
            "shapes": [*(_mark(mark, "x") for mark in chart.x_marks), *(_mark(mark, "y") for mark in chart.y_marks)],
            **axes,
        },
    }
