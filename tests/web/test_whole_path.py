"""From an empty lab to an issued report in Chromium, with axe-core on each page on the way.

The readings are simulated, and no file is touched.
"""

import re
import shutil

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from support import NITROGEN, RAW, ROOT, process

# A pump-fed rig with tubes of 100 and 50 mm: three resistances, two drops, the flow and p_inlet.
NITROGEN_FLOWS = [
    f"109.7347 109.7347 107.7935 {drops_and_flow} 900"
    for drops_and_flow in (
        "3573.0 1832.3 0.3",
        "7174.2 3690.0 0.6",
        "10786.8 5574.0 0.9",
        "14442.3 7498.2 1.2",
        "18114.9 9447.8 1.5",
    )
]
R134A_AT_20_DEGREES = "107.7935 107.7935 107.7935 14097.8 7222.7 0.1 3000"

RIG = {
    "Long tube: Length": "47.375 cm",
    "Long tube: Bore": "0.50072 mm",
    "Short tube: Length": "26.958 cm",
    "Short tube: Bore": "0.50084 mm",
}
# Nitrogen at 20 °C on that rig: three temperatures, two drops, a sweep and the barometer.
READINGS = "20 20 20 9.430 5.390 100 588.2 100.5"
BURETTE = {
    "Date": "2026-01-05",
    "Error limit of a weighing": "0.001 g",
    "Error limit of a volume reading": "0.05 cm3",
}
WEIGHINGS = "100 102.412 21.4", "100 102.655 21.4", "100 102.538 21.6"
VISIBLE_CONTROLS = "main :is(input, select, textarea, button):visible"


@pytest.fixture
def lab(tmp_path):
    assert process("init", tmp_path / "lab").returncode == 0
    return tmp_path / "lab"


def name_the_lab(me):
    me.sees("two-tube capillary viscometer")
    me.follow("Name the lab")
    me.fill({"Name": "Example Laboratory", "Address": "1 Example Road"})
    me.sees("at the top of every report")
    me.press("Save")
    me.follow("Describe the rig")


def first_page_of_the_report(me):
    with me.page.expect_download() as download:
        me.click(me.page.get_by_role("link", name="Report (PDF)"))
    return " ".join(PdfReader(download.value.path()).pages[0].extract_text().split())


@pytest.mark.slow
def test_a_pump_fed_lab_goes_from_nothing_to_an_issued_report_in_25_clicks(me, page):
    page.set_viewport_size({"width": 1366, "height": 768})
    name_the_lab(me)
    me.click(page.get_by_role("radio", name="Pump"))
    me.sees("Which instruments does the rig have?")
    me.press("Continue")
    me.sees("These values are placeholders")
    assert page.locator(VISIBLE_CONTROLS).count() < 40
    expect(page.get_by_role("button", name="Save")).to_be_in_viewport(ratio=1)
    me.fill({"The rig: Name": "Bench (simulated readings)"})
    me.click(page.get_by_label("These are my values"))
    me.press("Save")

    me.sees("is saved")
    me.follow("Calibrate")
    me.sees("Start here")
    me.follow(re.compile("reference fluid"))
    expect(page.get_by_label("Date", exact=True)).to_have_value("")
    page.get_by_label("Instrument").fill("tubes-n2")
    me.fill({"Date": "2026-02-02", "Reference fluid": "N2"})
    for number, cells in enumerate(NITROGEN_FLOWS, 1):
        me.type_row(number, f"{number} {cells}")
    me.press("Calculate")
    me.fill({"Issued by": "NAME", "Checked by": "OTHER NAME"})
    me.sees("Issue this calibration")
    me.press("Issue the record")
    me.sees("No rig uses tubes-n2")
    me.press("Use it in the rig")
    me.sees("It now uses 0001-tubes-n2")

    me.follow("Run a check")
    me.fill({"Fluid": "N2"})
    me.type_row(1, f"1 {NITROGEN_FLOWS[2]}")
    me.press("Save")
    me.sees("PASS")

    me.follow("Runs")
    me.sees("check passed")
    me.press("New run")
    me.fill({"Fluid": "R134a", "Phase": "liquid", "Sample": "S-1 (simulated)"})
    me.type_row(1, f"1 {R134A_AT_20_DEGREES}")
    me.press("Calculate")
    result = page.get_by_role("cell", name=re.compile(r"^21\d\.\d+ ±"))
    expect(result).to_be_in_viewport()
    shown = result.inner_text()
    assert float(shown.split()[0]) == pytest.approx(216.1, rel=0.01)  # CoolProp, at 3 MPa
    me.sees("Result")
    me.press("Save")
    me.follow("Issue a report")
    me.fill({"Issued by": "NAME", "Checked by": "OTHER NAME"})
    me.sees("DRAFT")
    me.press("Issue the report")
    me.sees("Issued 0002-report")
    text = first_page_of_the_report(me)
    assert shown in text and "Example Laboratory" in text and "DRAFT" not in text
    assert me.clicks <= 25
    print(me.clicks, "clicks")


def set_up_the_1968_rig(me):
    name_the_lab(me)
    me.press("Continue")
    me.fill(RIG)
    me.page.get_by_label("These are my values").check()
    me.press("Save")

    me.follow("Calibrate")
    me.follow("Burette")
    me.page.get_by_label("Instrument").fill("burette-1")
    me.fill(BURETTE)
    for number, cells in enumerate(WEIGHINGS, 1):
        me.type_row(number, cells)
    me.press("Calculate")
    me.fill({"Issued by": "NAME", "Checked by": "name", "Valid for": "12 months"})
    me.press("Issue the record")
    me.sees("are the same person")
    me.press("Issue the record as it is")
    me.press("Use it in the rig")
    me.sees("valid to 2027-01-05")


@pytest.mark.slow
def test_from_an_empty_lab_to_an_amended_report_with_the_server_killed(me, page, server):
    set_up_the_1968_rig(me)
    me.follow("Runs")
    me.press("New run")
    page.get_by_text("More details").click()
    me.fill({"Fluid": "N2", "Operator": "NAME", "Sample": "S-1", "Customer": "A customer"})
    me.fill({"Date": "2026-03-02", "Data": "yes", "File name": "sample"})
    me.type_row(1, f"A {READINGS}")
    server.kill()
    me.type_row(2, f"B {READINGS.replace('9.430', '9.930')}")
    page.get_by_role("button", name="Save").click()
    me.sees("The workbench is not running")
    server.start()
    me.press("Save")
    me.sees("Saved as runs/sample.csv")
    page.go_back()
    me.sees("This form is finished")
    page.go_forward()

    me.follow("Issue a report")
    me.fill({"Issued by": "NAME", "Checked by": "OTHER NAME"})
    me.press("Issue the report")
    me.sees("Issued 0002-report")

    me.follow("Runs")
    me.follow("runs/sample.csv")
    me.follow("Amend")
    page.get_by_label("exclude, row 11").fill("a bubble in the manometer")
    me.fill({"Amended by": "NAME", "Reason": "point B was misread"})
    me.sees("Amendment of runs/sample.csv")
    me.press("Save the amendment")
    me.sees("row 11 is excluded")
    me.follow("Amend 0002-report")
    me.fill({"Issued by": "NAME", "Reason for the amendment": "point B is excluded"})
    me.press("Issue the amendment")
    text = first_page_of_the_report(me)
    for part in "Example Laboratory", "0003-report", "0002-report", "point B is excluded":
        assert part in text
    me.follow("Reports")
    me.sees("replaced by 0003-report")
    me.follow("Calibrations")
    me.sees("3 records verified")


@pytest.mark.slow
def test_axe_finds_nothing_on_the_other_pages(me, page, server, lab):
    for folder in "calibration", "runs", "points":
        shutil.copytree(ROOT / folder, lab / folder, dirs_exist_ok=True)
    for address, text in {
        f"run/point?sheet={RAW}": "What if?",
        f"run/fit?sheet={NITROGEN}&tolerance=2%25": "Comparison",
        "record?name=3": "Use this calibration",
        "history?instrument=capillary-9": "Drift",
        "withdraw?name=2": "Its impact",
        "run?sheet=none": "That did not work",
        "checks": "Checks",
        "plan?fluid=N2&T=300+K&rig=rig-1968": "Result",
        "predict?fluid=R22&T=300+K": "Result",
        "units": "Coverage factor",
        "help/workbench": "Name the lab",
        "rig?name=rig-1968&part=all": "Highest Reynolds number",
    }.items():
        page.goto(server.address + address)
        me.sees(text)

    me.fill({"Long tube: Length": "47.5 cm"})
    page.keyboard.press("Enter")
    me.sees("would alter the results of")
    me.follow("Runs")
    me.sees("Drafts")
    me.drop(ROOT / "points/results-1968-r22.csv")
    me.follow("Save the file")
    me.sees("saved in the folder points")
    me.follow("Runs")
    me.drop(ROOT / "logs/r134a-simulated.csv")
    me.fill({"Fluid": "R134a", "Phase": "liquid"})
    page.get_by_text("Layout of the file").click()
    me.sees("first readings")
    me.press("Find the steady periods")
    me.sees("Make the run sheet")
