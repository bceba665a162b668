"""What holds for every plot."""

import io

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pypdf import PdfReader

from viscoreduce.documents import fonts, plots


def drawn(draw, kind="png"):
    """The figure as it was saved, and the file."""
    figures = []
    content = plots.render(lambda canvas: (figures.append(canvas), draw(canvas)), kind)
    return figures[0], content


@pytest.mark.slow
@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("limits", [None, (1, 100), (100, 1)])
def test_no_marker_is_cut_by_an_edge(scale, limits):
    def draw(canvas):
        low = canvas.subplots(2, height_ratios=(3, 1))[1]
        low.set(yscale=scale)
        low.plot([1, 100], [1, 100], "s", markersize=4)
        low.scatter([100], [100], s=144)  # a ring of radius 6 points
        low.set(xlim=limits, ylim=limits)

    axes = drawn(draw)[0].axes[1]
    assert not any(artist.get_clip_on() for artist in (*axes.lines, *axes.collections))


def test_limits_that_leave_a_point_out_are_kept():
    def draw(canvas):
        axes = canvas.subplots()
        axes.plot([1, 2, 3], [4, 5, 500], "o")
        axes.set_ylim(0, 10)

    axes = drawn(draw)[0].axes[0]
    assert axes.get_ylim() == (0, 10) and axes.lines[0].get_clip_on()


def naming(sign):
    def draw(canvas):
        axes = canvas.subplots()
        axes.set_title(f"Title{sign}")
        axes.set_yticks([0.5], [f"Tick{sign}"])

    return PdfReader(io.BytesIO(drawn(draw, "pdf")[1])).pages[0].extract_text()


@pytest.mark.slow
def test_a_plot_says_which_characters_no_font_has():
    text = naming("\U0003fff1")
    assert "Title[U+3FFF1]" in text and "Tick[U+3FFF1]" in text and "No font" in text


def test_a_plot_takes_what_the_default_font_lacks_from_an_installed_one(tmp_path, monkeypatch):
    builder, names = FontBuilder(1000), [".notdef", "sign"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap({0x9FA5: "sign"})
    builder.setupGlyf({name: TTGlyphPen(None).glyph() for name in names})
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "One Sign", "styleName": "Regular", "psName": "OneSign"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "one.ttf")
    monkeypatch.setattr(fonts, "_installed", lambda: [tmp_path / "one.ttf"])
    text = naming("\u9fa5")
    assert "\u9fa5" in text and "U+" not in text
