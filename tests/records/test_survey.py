"""Many sheets reduced together give what each gives by itself. All are simulated."""

import pytest
from support import ROW, near, run_sheet

from viscoreduce.lab.folder import Lab
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError
from viscoreduce.records import impact
from viscoreduce.reduction.reduce import reduce_sheet

EMFS = {"T [degC]": None} | {f"emf_{n} [mV]": f"0.79{n}" for n in range(1, 8)}


def rows(number):
    """Two repeats and a point whose label has a colon; in some, a bad or an excluded row."""
    drops = [f"9.4{number}0", f"9.4{number}5", "oops" if number == 2 else f"9.5{number}0"]
    marks = ["", "a bubble" * (number == 3), ""]
    return [
        EMFS | {"point": point, "dp_long [cm]": drop, "exclude": mark}
        for point, drop, mark in zip(["1", "1", "a:b"], drops, marks, strict=True)
    ]


@pytest.fixture
def sheets(lab):
    keys = [{"date": f"2026-03-0{n + 1}", "operator": f"N{n}"} for n in range(6)]
    keys += [{"fluid": "Ar"}, {"omit": "burette"}, {"rig": "none"}]
    paths = [run_sheet(*rows(n), path=f"runs/{n}.csv", **more) for n, more in enumerate(keys)]
    return [Lab(lab).read(lab / path) for path in paths]


@pytest.mark.slow
def test_sheets_that_are_alike_are_reduced_as_one(lab, sheets, monkeypatch):
    calibrations, sizes = LabState(lab).calibrations, []

    def counted(sheet, *arguments, **options):
        sizes.append(sheet.size)
        return reduce_sheet(sheet, *arguments, **options)

    monkeypatch.setattr(impact, "reduce_sheet", counted)
    outcomes = impact.Survey(calibrations).outcomes(sheets)
    assert sizes == [17, 3, 3, 3]
    assert isinstance(outcomes["runs/8.csv"], InputError)
    for sheet in sheets[:-1]:
        alone, found = reduce_sheet(sheet, calibrations).points, outcomes[sheet.name]
        assert found.points.labels == alone.labels
        assert found.records == {"0001-thermocouple-705", "0002-thermocouples-1968"}
        for name in "eta", "U_eta", "T", "u_T", "p":
            assert getattr(found.points, name) == near(getattr(alone, name), rel=1e-9)


@pytest.mark.slow
def test_a_long_sheet_that_disagrees_is_not_believed(lab, sheets, monkeypatch):
    calibrations, joined = LabState(lab).calibrations, impact._joined
    monkeypatch.setattr(impact, "_joined", lambda alike: joined(alike[::-1]))
    first = impact.Survey(calibrations).outcomes(sheets)["runs/0.csv"]
    assert first.points.eta == near(reduce_sheet(sheets[0], calibrations).points.eta, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("column", "key", "typed", "mark"),
    [
        ("barometer [hPa]", "barometer", "100{}.5 hPa", "."),
        ("barometer [hPa]", "barometer [inHg]", "29.5{}", "."),
        ("barometer [hPa]", "barometer", "100{},5 hPa", ","),
        ("barometer [hPa]", "barometer", "100{},5 hPa", "."),
        ("T_flowmeter [degC]", "T_flowmeter", "2{} degC", "."),
        ("T_manometer [degC]", "T_manometer [K]", "293.{}", "."),
    ],
)
def test_readings_among_the_keys_do_not_keep_sheets_apart(
    lab, monkeypatch, column, key, typed, mark
):
    calibrations, sizes, sheets = LabState(lab).calibrations, [], []
    for n in range(4):
        cells = [ROW | row | {column: None} for row in rows(n + 4)]
        cells = [{name: x and x.replace(".", mark) for name, x in row.items()} for row in cells]
        cells[1]["flow [cm3/s]"] = '"'
        path = run_sheet(*cells, path=f"runs/{n}.csv", **{key: typed.format(n)})
        sheets.append(Lab(lab).read(lab / path))
    monkeypatch.setattr(
        impact, "reduce_sheet", lambda s, *a, **k: sizes.append(s.size) or reduce_sheet(s, *a, **k)
    )
    outcomes = impact.Survey(calibrations).outcomes(sheets)
    assert sizes == [12, 3]
    for sheet in sheets:
        alone, found = reduce_sheet(sheet, calibrations).points, outcomes[sheet.name].points
        assert found.labels == alone.labels and len(alone) == 2
        for name in "eta", "U_eta", "T", "u_T", "p":
            assert getattr(found, name) == near(getattr(alone, name), rel=1e-6)
