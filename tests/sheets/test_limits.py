from pathlib import Path

import pytest
from oversized import CASES
from support import run_sheet

from viscoreduce import InputError
from viscoreduce.sheets import limits, reader


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_beyond_a_limit_is_refused(cli, case):
    make, words = CASES[case]
    assert words in cli.error("", *make())


def test_the_limit_on_cells_is_for_the_whole_workbook(cases, monkeypatch):
    content = Path("runs/week.xlsx").read_bytes()
    one_sheet = reader.cells(content, "Mon")[0]
    monkeypatch.setattr(limits, "CELLS", len(one_sheet) * max(map(len, one_sheet)))
    with pytest.raises(InputError, match="cells in all"):
        reader.parse(content, "week.xlsx", worksheet="Mon")


def test_a_certificate_with_too_many_tags():
    content = b'<?xml version="1.0"?><a>' + b"<b/>" * limits.XML_TAGS + b"</a>"
    with pytest.raises(InputError, match="limit for a certificate"):
        reader.parse(content, "c.xml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
def test_a_certificate_in_another_schema(encoding):
    text = (Path(__file__).parent / "cases/other-schema.xml").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="not in PTB's schema"):
        reader.parse(text.encode(encoding), "c.xml")


def test_a_certificate_in_utf_16_is_read(outside):
    readable = 0
    for path in outside.rglob("*.xml"):
        text = path.read_text(encoding="utf-8", errors="replace")
        if "ptb.de/dcc" in text[:2000] and "basic_referenceValue" in text:
            try:
                expected = reader.parse(text.encode(), "c.xml").layout
            except InputError:
                continue
            assert reader.parse(text.encode("utf-16"), "c.xml").layout == expected
            readable += 1
    assert readable


@pytest.mark.parametrize("value", ["1e308", "-1e308", "1e999"])
def test_an_absurd_value_is_refused_at_its_cell(cli, value):
    assert f'dp_long: "{value}" is too large' in cli.error(
        "reduce", run_sheet({"dp_long [cm]": value})
    )
