"""Documents as PDF, as HTML and stored, whatever their text holds."""

import datetime
import io
import re
from base64 import b64decode
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader
from support import pages

from viscoreduce.documents import html, pdf, stored
from viscoreduce.documents.blocks import (
    Callout,
    Document,
    Facts,
    Heading,
    Picture,
    Signatures,
    Table,
    Text,
)
from viscoreduce.messages import InputError

UNASSIGNED = "\U0003fff0"  # no font has a glyph for this


def everywhere(text):
    """A document with the text in every place that can hold one."""

    def draw(canvas):
        axes = canvas.subplots()
        axes.plot([1, 2], "o", label=text)
        axes.set_yticks([1], [text])
        axes.legend()

    blocks = [
        Heading(text), Text(text), Facts({text: text}),
        Table([text, ""], "lr", [[text], [text, "1"]]),
        Callout("bad", text, [text]), Picture(draw, text), Signatures({text: text}, text),
    ]  # fmt: skip
    return Document(text, blocks, True, [text, text], text, text, text)


def test_control_characters_reach_neither_html_nor_pdf_nor_their_plots():
    document = everywhere("a\x00\x07\x0b\x1b\x7f\x85\u202e\ufeff\uffff\udc80z")
    page = html.render(document).decode()
    (plot,) = re.findall(r"base64,([^\"]+)", page)
    legend = "".join(ElementTree.fromstring(b64decode(plot)).itertext())
    for text in page, legend, *pages(pdf.render(document)):
        assert re.search("a +z", text) and re.sub(r"\s", "", text).isprintable()
        assert not re.search("[\x0b\x85]", text)


def test_text_cannot_leave_the_style_sheet():
    page = html.render(everywhere('"} </style><script>')).decode()
    assert "<script" not in page and page.count("</style>") == 1 and '"} ' not in page


def test_a_pdf_says_which_characters_no_font_has():
    warned = []
    text = " ".join(pages(pdf.render(everywhere(f"Li{UNASSIGNED}"), warn=warned.append)))
    assert "No font on this computer has the characters U+3FFF0" in text
    assert "Li[U+3FFF0]" in text and UNASSIGNED not in text
    assert [notice.code for notice in warned] == ["no-font"]


def test_no_character_stops_a_pdf():
    characters = [chr(code) for code in (*range(0x20D0, 0x20F1), 0x2908, *range(0xFB30, 0xFB48))]
    assert "Li" in pages(pdf.render(Document("Li", [Heading(" a".join(characters))])))[0]


def test_the_default_font_prints_european_names_without_a_warning():
    name, warned = "Zoë Łukasz Ελένη Дарья", []
    assert name in pages(pdf.render(everywhere(name), warn=warned.append))[0]
    assert not warned


def test_a_pdf_is_pdf_a_3_and_keeps_files_of_the_same_name_apart():
    files = [pdf.Attachment(name, name.encode()) for name in ("a/r.csv", "b/r.csv", "a/r.csv")]
    reader = PdfReader(io.BytesIO(pdf.render(everywhere("x"), files)))
    assert b"<pdfaid:part>3</pdfaid:part>" in reader.root_object["/Metadata"].get_data()
    assert dict(reader.attachments) == {"r.csv": [b"a/r.csv"], "1-r.csv": [b"b/r.csv"]}


@pytest.mark.slow
@pytest.mark.parametrize("paragraphs", [1, 40, 41, 42, 43, 44, 45, 120])
def test_signatures_are_on_the_first_page_however_full_it_is(paragraphs):
    blocks = [*[Text("result")] * paragraphs, Signatures({"Issued by": ""}), Heading("Annex")]
    first, *rest = pages(pdf.render(Document("Report", blocks, number="0007")))
    assert "result" in first and "Issued by" in first and "Annex" not in first
    assert all("0007" in page and ("result" in page or "Annex" in page) for page in rest)


@pytest.mark.slow
def test_a_stored_document_gives_the_same_files():
    document, made = everywhere("η ± 1 <b>"), datetime.datetime(2026, 3, 2, tzinfo=datetime.UTC)
    restored = stored.from_data(stored.unpack(stored.pack(stored.as_data(document))))
    assert html.render(restored) == html.render(document)
    assert pdf.render(restored, made=made) == pdf.render(document, made=made)


def test_what_cannot_be_unpacked_is_an_error_with_a_cause():
    with pytest.raises(InputError, match="cannot be unpacked"):
        stored.unpack(stored.pack({"a": 1})[:-12])
