"""Warnings about the result come first, and every layout shows their codes."""

import json
import re

import numpy as np
import pytest
from support import RAW, pages

from viscoreduce import codes
from viscoreduce.documents import html, json_text, pdf, terminal
from viscoreduce.documents.blocks import Document, warnings
from viscoreduce.literature import catalogue
from viscoreduce.messages import Notice

MIXED = [
    Notice(codes.Code(f"code-{severity}", severity, "", ""), f"message of {severity}.")
    for severity in reversed(codes.Severity)
]
IN_ORDER = (
    r"Warnings about the result.*of result\. \[code-result\]"
    r".*Missing records or details.*of record\. \[code-record\].*Notes.*of note\. \[code-note\]"
)


def test_the_terminal_groups_warnings_and_names_explain_once(capsys):
    terminal.show(Document("Title", warnings(MIXED)))
    errors = capsys.readouterr().err
    assert re.search(IN_ORDER, errors, re.DOTALL)
    assert re.findall(r"viscoreduce explain (.*)", errors) == ["code-result"]


@pytest.mark.slow
def test_html_and_pdf_group_warnings():
    document = Document("Title", warnings(MIXED))
    for text in html.render(document).decode(), pages(pdf.render(document))[0]:
        assert re.search(IN_ORDER, text, re.DOTALL)


@pytest.mark.slow
def test_a_report_looks_up_the_slope_once(cli, monkeypatch):
    calls, slope_of = [], catalogue.slope_of
    monkeypatch.setattr(catalogue, "slope_of", lambda *a: calls.append(a) or slope_of(*a))
    cli("report", RAW, "-o", "report.pdf")
    assert len(calls) == 1


@pytest.mark.parametrize("size", [0, 1, 2000, 4001])
def test_json_written_in_batches_is_the_same_json(size):
    columns = {"n": np.arange(size), "name": ["η"] * size}
    text = json_text.render({"rows": json_text.row_batches(columns), "after": None})
    rows = [{"n": n, "name": "η"} for n in range(size)]
    assert text.isascii() and json.loads(text) == {"format": 1, "rows": rows, "after": None}
