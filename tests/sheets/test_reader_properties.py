"""Whatever is read gives a result or a clear error, never a traceback."""

import csv
import math
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import AS_PUBLISHED, RAW, RIG, ROOT

from viscoreduce import InputError
from viscoreduce.sheets import dates, numbers, reader, writer

AWKWARD = [
    "", " ", "0", "-0", "-1", "1e-30", "1e29", "-1e29", "1e400", "nan", "7,288", "1.2.3", "3:22.4",
    '"', "#N/A", "=A1", "0 K", "1e-300 g", "1e20 m", "5 %", "T [K]", "point", "flow", "µ", "\n",
    "2026-02-30", "kind", "yes", "0.001", "1000", "1e6",
]  # fmt: skip
CELLS = st.sampled_from(AWKWARD) | st.text(max_size=8)
CHANGES = st.lists(
    st.tuples(st.sampled_from("cccrdk"), st.integers(0, 60), st.integers(0, 14), CELLS),
    min_size=1,
    max_size=3,
)


def changed(sheet, changes):
    rows = list(csv.reader((ROOT / sheet).read_text(encoding="utf-8").splitlines()))
    for how, number, place, text in changes:
        row = rows[number % len(rows)]
        if how == "c" and row:
            row[place % len(row)] = text
        elif how == "k":  # a whole column
            for other in filter(None, rows[rows.index([]) + 2 :] if [] in rows else []):
                other[place % len(other)] = text
        elif how == "r":
            rows.remove(row)
        else:
            rows.insert(number % len(rows), list(row))
    return writer.to_csv(rows)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "sheet"),
    [
        ("reduce", RAW),
        ("budget", AS_PUBLISHED),
        ("calibrate", "calibration/capillary-9.csv"),
        ("calibrate", "calibration/thermocouples-1968.csv"),
        ("calibrate", "calibration/thermocouple-705.csv"),
        ("calibrate", "calibration/burette-simulated.csv"),
        ("fit --model sqrt", "points/results-1968-r22.csv"),
        ("compare", "points/results-1968-r22.csv"),
    ],
)
@settings(max_examples=80)
@given(changes=CHANGES)
def test_a_sheet_with_slips(cli, command, sheet, changes):
    Path("slips.csv").write_bytes(changed(sheet, changes))
    outcome = cli(command, "slips.csv", status=None)
    assert outcome.status == 0 or (outcome.status == 1 and "error: " in outcome.err)


@pytest.mark.slow
@settings(max_examples=100)
@given(place=st.integers(0, 60), text=CELLS, quoted=st.booleans())
def test_a_rig_with_slips(cli, place, text, quoted):
    parts = (ROOT / RIG).read_text().split('"')
    parts[place % (len(parts) // 2) * 2 + 1] = text
    rig = '"'.join(parts)
    Path(RIG).write_text(rig if quoted else rig.replace(f'"{text}"', text), encoding="utf-8")
    outcome = cli("reduce", RAW, status=None)
    assert outcome.status == 0 or (outcome.status == 1 and "error: " in outcome.err)


@settings(max_examples=300)
@given(
    start=st.sampled_from(
        [b"", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"sep=", b"T [K],"]
    ),
    rest=st.binary(),
)
def test_any_bytes(start, rest):
    try:
        assert reader.parse(start + rest, "any.csv").names is not None
    except InputError as error:
        assert str(error).startswith("any.csv")


@settings(max_examples=300)
@given(st.floats(-1e9, 1e9), st.integers(0, 8), st.sampled_from("fe"), st.sampled_from(".,"))
def test_a_number_is_read_as_it_was_meant(number, digits, style, mark):
    text = f"{number:.{digits}{style}}"
    assert numbers.split(text.replace(".", mark).replace("-", "−"), mark) == (float(text), "")


@settings(max_examples=300)
@given(st.text("0123456789.,-+e: 'm/", max_size=12))
def test_any_text_is_a_finite_number_or_an_error(text):
    try:
        assert math.isfinite(numbers.quantity(text, "length", unit="cm"))
    except InputError as error:
        assert error.cause


@settings(max_examples=200)
@given(st.dates(date(1900, 1, 1), date(2100, 1, 1)), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_a_date_without_a_stated_order_is_right_or_refused(day, style):
    try:
        assert dates.parse(day.strftime(style)) == day
    except InputError:
        assert day.day <= 12
