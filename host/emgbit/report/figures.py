"""The report's plots, each as the address of an SVG image that holds its own data."""

import base64
import io
import warnings

import matplotlib
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from emgbit.common.text import printable
from emgbit.report.findings import Findings, feature_map

_BEFORE, _AFTER, _PROMPTED, _WRONG = "#8a94a3", "#1763b8", "#dde3ea", "#d9480f"
_WIDTH_IN = 11
_TIME_COLUMNS, _ACCURACY_BINS = 1000, 60
_LONGEST_LABEL, _MOST_LARGE_LABELS = 24, 20
_MOST_SECONDS = 600  # a longer timeline is shown in minutes
_STYLE = {
    "text.parse_math": False,  # labels are users' text
    "svg.fonttype": "none",  # the browser has fonts for every script
    "svg.hashsalt": "emgbit",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _BEFORE,
    "axes.titlesize": 10,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}


def draw_all(findings: Findings) -> dict[str, str]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own settings, such as TeX for text, must not reach the labels
        matplotlib.rcParams.update(_STYLE)  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        plots = {"signals": _signals, "features": _features, "timeline": _timeline}
        return {name: _address(plot(findings)) for name, plot in plots.items()}


def _address(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _short(label: str) -> str:
    text = "".join(c for c in printable(label) if c not in "\ufffe\uffff")  # which XML forbids
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "\N{HORIZONTAL ELLIPSIS}"


def _signals(findings: Findings) -> Figure:
    model, spectra = findings.model, findings.spectra
    figure = Figure((_WIDTH_IN, 0.9 + 0.95 * model.channels))
    rows = figure.subplots(model.channels, 3, sharex="col", sharey="col", squeeze=False)
    for index, (before, after, spectrum) in enumerate(rows):
        start = 0.0
        for excerpt in findings.excerpts:
            seconds = start + np.arange(len(excerpt.after)) / model.rate
            before.plot(seconds, excerpt.before[:, index], color=_BEFORE, linewidth=0.5)
            after.plot(seconds, excerpt.after[:, index], color=_AFTER, linewidth=0.5)
            for axes in (before, after) if index == 0 else ():
                axes.text(start, 1, _short(excerpt.label), transform=axes.get_xaxis_transform(), va="bottom", size=8)
            start = 1.05 * seconds[-1]
        for power, colour, name in ((spectra.before, _BEFORE, "before"), (spectra.after, _AFTER, "after")):
            decibels = 10 * np.log10(np.maximum(power[1:-1, index], 1e-4))
            spectrum.plot(spectra.hertz[1:-1], decibels, color=colour, linewidth=0.9, label=name)
        before.set_ylabel(f"channel {model.input_format.channels[index] + 1}")
    titles = ("Before filtering (ADC codes)", "After filtering (codes)", "Spectrum (dB re 1 code²/Hz)")
    for top, bottom, title, unit in zip(rows[0], rows[-1], titles, ("seconds", "seconds", "Hz"), strict=True):
        top.set_title(title, pad=16)
        bottom.set_xlabel(unit)
    rows[0, 2].legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, borderpad=0, fontsize=8)
    return figure


def _features(findings: Findings) -> Figure:
    points, classes = feature_map(findings.timeline)
    labels = findings.model.labels
    figure = Figure((5.4, 3.9))
    axes = figure.subplots()
    strong_then_pale = matplotlib.colormaps["tab20"](np.r_[0:20:2, 1:20:2])
    colours = strong_then_pale[classes % 20]
    axes.scatter(points[:, 0], points[:, 1], s=6, c=colours, alpha=0.55, linewidths=0, rasterized=True)
    size = 8 if len(labels) <= _MOST_LARGE_LABELS else 5
    for number in np.unique(classes):
        x, y = np.median(points[classes == number], axis=0)
        box = {"boxstyle": "round,pad=0.2", "facecolor": "#ffffffcc", "edgecolor": strong_then_pale[number % 20]}
        axes.text(x, y, _short(labels[number]), ha="center", va="center", size=size, bbox=box, clip_on=True)
    # The first windows of a recording, in which the filters settle, can lie far out.
    low, high = np.quantile(points, (0.005, 0.995), axis=0)
    margin = 0.12 * (high - low) + 0.1
    axes.set(xlim=(low[0] - margin[0], high[0] + margin[0]), ylim=(low[1] - margin[1], high[1] + margin[1]))
    axes.set(xticks=[], yticks=[], xlabel="first direction", ylabel="second direction")
    return figure


def _timeline(findings: Findings) -> Figure:
    model, timeline = findings.model, findings.timeline
    names = [*map(_short, model.labels), "(no decision)"]
    seconds = len(timeline.truth) * model.hop / model.rate
    span, unit = (seconds / 60, "minutes") if seconds > _MOST_SECONDS else (seconds, "seconds")
    height = 0.5 + 0.17 * len(names)
    figure = Figure((_WIDTH_IN, height + 1.7))
    decisions, accuracy = figure.subplots(2, sharex=True, height_ratios=(height, 1.2))
    picture = _decision_picture(timeline.truth, timeline.label, len(names))
    decisions.imshow(picture, aspect="auto", interpolation="nearest", extent=(0, span, len(names) - 0.5, -0.5))
    decisions.set_yticks(range(len(names)), names)

    bins = min(_ACCURACY_BINS, max(len(timeline.truth) // 20, 1))
    move = np.where(timeline.label < 0, model.tables.rest, timeline.label)
    for said, colour, name in ((timeline.raw, _BEFORE, "raw"), (move, _AFTER, "after rejection and voting")):
        shares = [100 * part.mean() for part in np.array_split(said == timeline.truth, bins)]
        accuracy.stairs(shares, np.linspace(0, span, bins + 1), baseline=None, color=colour, linewidth=1.3, label=name)
    accuracy.set(ylim=(-3, 103), ylabel="accuracy (%)", xlabel=unit)
    accuracy.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, fontsize=8)
    return figure


def _decision_picture(truth: np.ndarray, label: np.ndarray, rows: int) -> np.ndarray:
    """Rows x columns x RGB. Where many windows share a column, each colour is as strong as its share of them."""
    columns = min(len(truth), _TIME_COLUMNS)
    column = np.arange(len(truth)) * columns // len(truth)
    picture = np.ones((rows, 5, columns, 3))  # a decision is a thinner stripe than a prompt
    layers = (
        (truth, truth >= 0, _PROMPTED, slice(0, 5)),
        (label, label == truth, _AFTER, slice(1, 4)),
        (label, (label != truth) & (label >= 0), _WRONG, slice(1, 4)),
        (label, label < 0, _BEFORE, slice(1, 4)),
    )
    for row, chosen, colour, stripe in layers:
        counts = np.zeros((rows, columns))
        np.add.at(counts, (row[chosen], column[chosen]), 1)
        strength = np.sqrt(counts / np.bincount(column))[:, None, :, None]  # the root keeps a rare error visible
        picture[:, stripe] += strength * (np.array(to_rgb(colour)) - picture[:, stripe])
    return picture.reshape(-1, columns, 3).clip(0, 1)
