"""Turning a drawing into a PNG, SVG or PDF file, in one common style."""

import io
import threading
import warnings
from collections.abc import Callable
from typing import Any

from viscoreduce.documents import fonts
from viscoreduce.documents.blocks import Axes, Drawing, Drawn, Figure, Picture
from viscoreduce.sheets.encodings import plain

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
PURPLE = "#a0148c"  # marks simulated data
MARKERS = "os^DvP<X>*"
MANY_POINTS = 300
RING: dict[str, Any] = {"s": 110, "facecolors": "none", "edgecolors": "#b42318"}

_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,  # a "$" in a name is a dollar
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "date.converter": "concise",
    "grid.color": "#e4e4e4",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text, and the viewer chooses the font
    "svg.hashsalt": "viscoreduce",
}
_LOCK = threading.Lock()  # matplotlib's style is global


def series_style(number: int, size: int = 0) -> dict[str, Any]:
    """Colour and marker for the points of one series."""
    many = size > MANY_POINTS
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": MARKERS[number % len(MARKERS)],
        "markersize": 1.5 if many else 4,
        "linestyle": "none",
        "rasterized": many,
    }


def legend(axes: Axes) -> None:
    """A legend beside the plot, where it hides no point."""
    handles, labels = axes.get_legend_handles_labels()
    short = [label if len(label) <= 34 else f"{label[:33]}…" for label in labels]
    axes.legend(handles[:16], short[:16], loc="upper left", bbox_to_anchor=(1.01, 1))


def log_scale(axes: Axes) -> None:
    """A logarithmic y axis with plain numbers: the usual labels need maths, which is turned off."""

    def between_decades(value: float, _: float) -> str:
        low, high = axes.get_ylim()
        return f"{value:g}" if high < 1000 * low and f"{value:e}"[0] in "25" else ""

    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter(between_decades)


def _show_whole_markers(axes: Axes) -> None:
    """Let markers reach over an edge, unless the limits leave some of their series out."""
    from matplotlib.collections import PathCollection as Dots

    axes.get_xlim()  # settles the automatic limits
    series: list[Any] = [(x, x.get_xydata()) for x in axes.lines if x.get_marker() != "None"]
    series += [(dots, dots.get_offsets()) for dots in axes.collections if type(dots) is Dots]
    for artist, places in series:
        fractions = (axes.transScale + axes.transLimits).transform(places)
        if not (abs(fractions - 0.5) > 0.5 + 1e-9).any():
            artist.set(clip_on=False, in_layout=False)


def _map_text(figure: Figure, change: Callable[[str], str]) -> str:
    """Change every text of a figure, and return all the changed texts as one string."""
    from matplotlib.text import Text

    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = [label.get_text() for label in axis.get_majorticklabels()]
        if (changed := list(map(change, labels))) != labels:
            axis.set_ticks(axis.get_majorticklocs(), changed)
    texts = figure.findobj(Text)
    for text in texts:
        text.set_text(change(text.get_text()))
    return "".join(text.get_text() for text in texts)


def _find_fonts(figure: Figure, all_text: str) -> None:
    """Fall back on the machine's fonts, and say what none of them can print."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    files, missing = fonts.fallbacks(fonts.not_in_default_font(all_text))
    families = [fonts.FAMILY]
    for file in files:
        font_manager.fontManager.addfont(file)
        families.append(font_manager.get_font(file).family_name)
    for text in figure.findobj(Text):
        text.set_fontfamily(families)
    if missing:
        _map_text(figure, lambda text: fonts.with_code_points(text, missing))
        footnote = f"{figure.get_supxlabel()}\n{fonts.missing_message(missing)}"
        figure.supxlabel(footnote, size=8, wrap=True)


def mark_simulated(figure: Figure) -> None:
    """Say on a figure that its data are made up."""
    figure.suptitle("SIMULATED DATA", x=0.99, ha="right", c=PURPLE, weight="bold", size=9)


def render(draw: Drawing, kind: str, simulated: bool = False) -> bytes:
    """The picture as a file."""
    import matplotlib.figure

    stream = io.BytesIO()
    with _LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an SVG's text is only measured
        figure = matplotlib.figure.Figure(figsize=(7.2, 3.4), layout="constrained")
        draw(figure)
        if simulated:
            mark_simulated(figure)
        for axes in figure.axes:
            _show_whole_markers(axes)
        all_text = _map_text(figure, plain)
        if kind != "svg":
            _find_fonts(figure, all_text)
        metadata = {"Date": None} if kind == "svg" else {}
        figure.savefig(stream, format=kind, dpi=160, metadata=metadata)
    return stream.getvalue()


def drawn(picture: Picture | Drawn, simulated: bool) -> Drawn:
    """The picture as SVG."""
    if isinstance(picture, Drawn):
        return picture
    return Drawn(render(picture.draw, "svg", simulated).decode(), picture.caption)
