"""Dropped files of points and of loggers, and the page that fits and compares."""

import csv
import re
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook
from support import NITROGEN, RAW, points_file

FIT = f"/run/fit?sheet={NITROGEN}"


def dropped(visitor, path):
    return visitor.drop(Path(path).read_bytes(), Path(path).name)


@pytest.mark.slow
def test_an_excluded_point_is_named_and_no_longer_bends_the_curve(visitor):
    T = np.arange(250, 351, 10)
    eta = 1e-6 * np.sqrt(T) * np.where(T == 300, 1.2, 1)
    path = points_file("points/bent.csv", T, eta, phase="gas")
    page = visitor.get(f"/run/fit?sheet={path}&model=sqrt&exclude={path}:6")
    assert f"{path}:6 at 300.00 K" in page.text and "/run/report" not in page.text
    assert "6 300.00 20.785 +20.00" in visitor.words(page)


@pytest.mark.slow
def test_a_workbook_of_several_runs_is_saved_without_complaint(visitor):
    book = Workbook()
    for sheet in book.active, book.create_sheet("Tuesday"):
        for row in csv.reader(Path(RAW).read_text(encoding="utf-8").splitlines()):
            sheet.append(row)
    book.save("week.xlsx")
    words = visitor.words(visitor.submit(dropped(visitor, "week.xlsx"), action="save"))
    assert "Saved as runs/week.xlsx." in words and "runs/week.xlsx#Tuesday" in words


@pytest.mark.slow
@pytest.mark.parametrize(("tolerance", "passed"), [("5 %", True), ("0.01 %", False)])
def test_a_tolerance_gives_the_verdict_that_the_command_gives(visitor, cli, tolerance, passed):
    told = cli.json("compare", NITROGEN, "--tolerance", tolerance, status=None)
    page = visitor.get(f"{FIT}&tolerance={tolerance.replace('%', '%25')}")
    assert told["passed"] == passed and ("PASS" if passed else "FAIL") in page.text.upper()
    assert ('class="callout bad"' in page.text) != passed


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pressures.csv", "combined.xml", "webbook-supercritical.txt"])
def test_dropped_points_are_fitted_and_can_be_saved(cases, visit, name):
    visitor = visit(Path.cwd())
    page = dropped(visitor, f"points/{name}")
    assert page.status_code == 200 and "Fit and compare" in page.text
    form = visitor.get(unescape(re.search(r'href="(/points.*?)"', page.text)[1]))
    saved = Path("points/again" + Path(name).suffix)
    assert visitor.submit(form, name="again").status_code == 200
    assert saved.read_bytes() == Path("points", name).read_bytes()
    assert saved.as_posix() in visitor.get("/").text


@pytest.mark.slow
def test_a_loggers_file_is_mapped_and_becomes_a_run(cases, visit):
    visitor, log = visit(Path.cwd()), "other/benchlink.csv"
    page = dropped(visitor, log)
    fields = dict(map(reversed, re.findall(r'<label for="(column-\w+)">(\d+)', page.text)))
    rig = visitor.form(page)[1]["rig"]
    columns = "T_1 [degC]", "T_2 [degC]", "dp_long [Pa]", "dp_short [Pa]", "mass_flow [mg/s]"
    typed = dict.fromkeys(fields.values(), "")
    typed |= {fields[str(101 + n)]: column for n, column in enumerate(columns)}
    before = Path(f"calibration/{rig}.toml").read_bytes()
    found = visitor.submit(
        page,
        action="show",
        fluid="N2",
        phase="gas",
        barometer="1013 hPa",
        date="2026-05-04",
        **typed,
    )
    assert "The steady periods are shaded" in found.text
    assert Path(f"calibration/{rig}.toml").read_bytes() == before

    visitor.submit(visitor.submit(found), action="save", name="logged")
    assert Path("logs/benchlink.csv").read_bytes() == Path(log).read_bytes()
    cases(
        f"steady {log} --rig {rig} --fluid N2 --set date=2026-05-04 -o same.csv --set",
        "barometer=1013 hPa",
    )
    assert Path("runs/logged.csv").read_bytes() == Path("same.csv").read_bytes()


@pytest.mark.slow
def test_a_log_shows_its_first_values_proposes_columns_and_remembers_the_phase(visitor):
    rig = Path("calibration/modern-simulated.toml")
    rig.write_text(rig.read_text("utf-8").partition("[logger")[0], "utf-8")
    page = dropped(visitor, "logs/r134a-simulated.csv")
    page = visitor.submit(page, "/autosave", rig="modern-simulated", phase="")
    page = visitor.get(page.json["address"])
    assert "103.9032; 103.9037; 103.9016" in page.text  # the file's first three readings
    fields = visitor.form(page)[1]
    assert {"R_1 [ohm]", "pump_flow [mL/min]"} <= {t.replace("OHM", "ohm") for t in fields.values()}
    assert fields["phase"] == "liquid"  # as in this rig's last run


@pytest.mark.slow
def test_layout_keys_are_previewed_and_kept_in_the_rig(visitor):
    lines = Path("logs/r134a-simulated.csv").read_text("utf-8").splitlines()
    timed = [re.sub(r"2026-03-10 (\d\d):(\d\d):", r"26|03|10|\1|\2|", line) for line in lines]
    page = visitor.drop("\n".join(timed).encode(), "odd.csv")
    field = re.search(r'for="(column-\w+)">[^<]*[Ff]ormat', page.text)[1]
    typed = {"rig": "modern-simulated", "fluid": "R134a", field: "%y|%m|%d|%H|%M|%S"}
    shown = visitor.submit(page, action="show", **typed)
    assert "Make the run sheet" in shown.text
    assert "3 points reduced" in visitor.submit(shown).text
    assert "%y|%m" in Path("calibration/modern-simulated.toml").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "column"),
    [("Bath (°C)", ""), ("T room (°C)", ""), ("Short 7 (ohm)", "R_2 [ohm]"),
     ("Flow (ml/min)", "pump_flow [ml/min]")],
)  # fmt: skip
def test_a_channel_is_proposed_only_for_what_its_name_says(visitor, channel, column):
    rows = "".join(f"2026-03-10 09:00:{n:02},20.0,20.0,20.0\n" for n in range(40))
    page = visitor.drop(f"Time,Tube 1 (°C),Tube 2 (°C),{channel}\n{rows}".encode(), "log.csv")
    page = visitor.submit(page, action="show", rig="modern-simulated")
    typed = re.findall(r'<td>\s*<input id="column-[^>]*value="(.*?)"', page.text)
    assert typed == ["T_1 [°C]", "T_2 [°C]", column]  # none that the rig remembers of other logs
    assert "Temperature on the long tube (sensor 1)" in visitor.words(page)
