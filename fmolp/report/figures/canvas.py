"""What all figures share: one journal column, styles that differ by shape as well as colour, and a key below."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import TextToPath
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from fmolp.errors import warn
from fmolp.report.tables.grid import figure_style, printable, spelled
from fmolp.report.tables.reshaping import folded_text

COLUMN = 3.4
"""Inches."""

STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 7,
    "axes.titlesize": 7,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.0,
    "hatch.linewidth": 0.4,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "fmolp",
}
SIDEWAYS: dict[str, Any] = {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
# Okabe and Ito's colours, without the pale ones that vanish in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7")
_MARKERS = ("o", "s", "^", "D", "v", "x", "+", "<", ">", "p", "*", "h", "1")
_SIZES = (8.5, 4.0, 10.5, 5.5, 7.0)
_DASHES = ("-", "--", "-.", ":")
_FILLS = ("#0072B2", "#F0C05A", "#FFFFFF", "#009E73", "#E8B8D4", "#555555", "#A9D8F3")
_HATCHES = ("", "", "//////", "", "......", "", "xxxxxx", "\\" * 6)
_LINE, _TALLEST = 0.125, 6.0
_CHARACTERS = 56


@dataclass(frozen=True)
class Drawing:
    key: str
    caption: str
    draw: Callable[[], Figure]
    about: str = ""
    """Where the data come from. It goes into the file's metadata and the page's caption, and not into the picture."""
    inches: float = COLUMN

    @contextmanager
    def _styled(self) -> Iterator[None]:
        with matplotlib.rc_context():
            matplotlib.rcdefaults()
            matplotlib.rcParams.update(STYLE | {"figure.figsize": (self.inches, self.inches)})
            yield

    def figure(self) -> Figure:
        with self._styled():
            figure = self.draw()
            figure.draw_without_rendering()  # which makes the ticks, in this style
        return figure

    def render(self, suffix: str) -> bytes:
        buffer = io.BytesIO()
        title, about = printable(self.caption), printable(self.about)
        # Undated, so that the same result gives the same bytes.
        metadata: dict[str, dict[str, Any]] = {
            ".pdf": {"Title": title, "Subject": about, "CreationDate": None},
            ".svg": {"Title": title, "Description": about, "Date": None, "Creator": None},
            ".png": {"Title": title, "Description": about},
        }
        with self._styled(), warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            self.draw().savefig(buffer, format=suffix[1:], dpi=300, metadata=metadata[suffix])
        if suffix != ".svg" and any("missing from" in str(warning.message) for warning in raised):
            warn("the figure's font lacks some characters of the names; SVG keeps them as text")
        return buffer.getvalue()


def page_width() -> float:
    """Of the figure that is being drawn, in inches."""
    return float(matplotlib.rcParams["figure.figsize"][0])


def style(index: int, line: bool = False) -> dict[str, Any]:
    """Markers are open and of different sizes, so that those which nearly coincide all stay visible."""
    return {
        "marker": _MARKERS[index % len(_MARKERS)],
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)] if line else "none",
        "markerfacecolor": "none",
        "markersize": _SIZES[index % len(_SIZES)] * (0.7 if line else 1),
        "markeredgewidth": 0.9,
        "clip_on": False,
        "zorder": 3,
    }


def bar_style(index: int) -> dict[str, Any]:
    """Bars differ in lightness and hatching as well as colour."""
    return {
        "facecolor": _FILLS[index % len(_FILLS)],
        "hatch": _HATCHES[index % len(_HATCHES)],
        "edgecolor": "black",
        "linewidth": 0.3,
    }


def folded(text: str, width: int = _CHARACTERS) -> str:
    return folded_text(printable(text), width)


def _fitted(note: str, points: float) -> str:
    """Folded so that no line is wider than this, in the type of a note."""
    font = FontProperties(size=6)
    for most in range(int(points / 3), 9, -2):
        text = folded(note, most)
        widths = (TextToPath().get_text_width_height_descent(line, font, False)[0] for line in text.split("\n"))
        if max(widths) <= points:
            break
    return text


def canvas(
    height: float, key: Sequence[tuple[dict[str, Any], str]], note: str, rows: int = 1, columns: int = 1, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """Axes of a total `height`, with room made below them for the key and a few words, so that nothing collides."""
    stretch = page_width() / COLUMN
    height = max(height, min(height * stretch**0.5, _TALLEST)) if stretch > 1 else height
    labels = [folded(label, int(_CHARACTERS * stretch) - 6) for _, label in key]
    longest = max(map(len, labels), default=0) / stretch
    across = 1 if len(labels) <= 2 or longest > 22 else 2 if longest > 10 or len(labels) == 4 else 3
    lines = -(-len(labels) // across) + sum(label.count("\n") for label in labels)
    remark = _fitted(note, 72 * page_width() * 0.96)
    bottom = 0.03 + 0.105 * (remark.count("\n") + 1) * bool(remark)
    below = bottom + _LINE * lines + 0.03 * len(labels) / across + 0.05
    figure = Figure(figsize=(page_width(), height + below))
    share = below / (height + below)
    figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    if key:
        handles = [Patch(**looks) if "hatch" in looks else Line2D([], [], **looks) for looks, _ in key]
        # Labels go in afterwards: Matplotlib drops one that starts with an underscore.
        legend = figure.legend(
            handles, ["-"] * len(key), loc="upper left", bbox_to_anchor=(0.01, share), ncols=across, frameon=False,
            borderaxespad=0, labelspacing=0.4, handlelength=2.2, columnspacing=1,
        )  # fmt: skip
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
    figure.text(0.02, 0.03 / (height + below), remark, size=6, va="bottom", color="0.25")
    return figure, axes


def label_axis(axis: Any, name: str, unit: str = "", ticks: int = 5, at: Sequence[float] = ()) -> None:
    """Whole figures on the ticks, with any power of a thousand named in the label and never as an offset."""
    axis.set_major_locator(FixedLocator(at) if at else MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    largest = max(map(abs, axis.get_view_interval()))
    divisor, word = (
        (1e9, "billion") if 1e10 <= largest < 1e15 else (1e6, "million") if 1e6 <= largest < 1e10 else (1, "")
    )
    chosen = figure_style([tick / divisor for tick in axis.get_majorticklocs()], significant=10)
    chosen = ".1e" if chosen.endswith("e") else chosen
    axis.set_major_formatter(FuncFormatter(lambda value, _: spelled(value / divisor, chosen).replace("-", "−")))
    inside = f"{word} {unit}".strip() if unit else f"{word}s" if word else ""
    axis.set_label_text(folded(f"{name} ({inside})" if inside else name, 34 if axis.axis_name == "y" else 50))


def alike(series: Sequence[tuple[str, Sequence[float]]], spans: Sequence[float]) -> list[tuple[str, Sequence[float]]]:
    """Methods whose figures no eye could tell apart share one marker and one entry in the key."""
    groups: list[tuple[list[str], Sequence[float]]] = []
    for name, values in series:
        for names, others in groups:
            if all(
                abs(a - b) <= 2e-3 * span or (a != a and b != b)
                for a, b, span in zip(values, others, spans, strict=True)
            ):
                names.append(name)
                break
        else:
            groups.append(([name], values))
    return [(("; " if "," in "".join(names) else ", ").join(names), values) for names, values in groups]
