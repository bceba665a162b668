"""From an empty lab to an amended report in Chromium, with axe-core on each page on the way.

The readings are made up, and no file is touched.
"""

import re
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from pypdf import PdfReader
from support import NITROGEN, RAW, ROOT, process

RIG = {
    "Long tube: Length": "47.375 cm",
    "Long tube: Bore": "0.50072 mm",
    "Short tube: Length": "26.958 cm",
    "Short tube: Bore": "0.50084 mm",
    "Soap-film flowmeter: Volume factor": "",
    "Soap-film flowmeter: Volume factor, uncertainty": "",
    "Soap-film flowmeter: Calibration of the burette": "burette-1",
    "These values are": "no",
}
# Nitrogen at 20 °C on that rig: three temperatures, two drops, a sweep and the barometer.
READINGS = "20 20 20 9.430 5.390 100 588.2 100.5"
BURETTE = {
    "Instrument": "burette-1",
    "Limit of a weighing's error": "0.001 g",
    "Limit of error in reading the marks": "0.05 cm3",
    "Data": "yes",
}
WEIGHINGS = "100 102.412 21.4", "100 102.655 21.4", "100 102.538 21.6"


@pytest.fixture
def lab(tmp_path):
    assert process("init", tmp_path / "lab").returncode == 0
    return tmp_path / "lab"


class Technician:
    def __init__(self, page):
        self.page, self.axe = page, Axe()

    def follow(self, link):
        with self.page.expect_event("load"):
            self.page.get_by_role("link", name=link).first.click()

    def press(self, button):
        with self.page.expect_event("load"):
            self.page.get_by_role("button", name=button).last.click()

    def fill(self, fields):
        for label, text in fields.items():
            field = self.page.get_by_label(label, exact=True)
            is_list = field.evaluate("(field) => field.matches('select')")
            (field.select_option if is_list else field.fill)(text)

    def type_row(self, number, cells):
        self.page.locator(".grid tbody tr").nth(number - 1).locator("input").first.focus()
        for text in cells.split():
            self.page.keyboard.insert_text(text)
            self.page.keyboard.press("Tab")

    def sees(self, text):
        """The text is there, axe-core finds nothing, and the page is no wider than the screen."""
        expect(self.page.get_by_text(text).first).to_be_visible()
        found = self.axe.run(self.page, options={"resultTypes": ["violations"]})
        assert not found.violations_count, found.generate_report()
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def drop(self, path):
        self.page.locator("#sheet").set_input_files(path)
        self.press("Open")


def set_up(me):
    me.sees("Left to set up")
    me.follow("Name the lab")
    me.fill({"Name": "Example Laboratory", "Address": "1 Example Road"})
    me.sees("It heads every report")
    me.press("Save")

    me.follow("Calibrate")
    me.follow("New: Burette")
    me.fill(BURETTE)
    for number, cells in enumerate(WEIGHINGS, 1):
        me.type_row(number, cells)
    me.press("Reduce")
    me.fill({"Issued by": "NAME", "Checked by": "OTHER NAME", "Valid for": "12 months"})
    me.sees("Result")
    me.press("Issue the record")
    me.sees("No rig uses burette-1")

    me.follow("Runs")
    me.follow("Describe the rig")
    me.fill(RIG)
    me.sees("These values are placeholders")
    me.press("Save")
    me.sees("rig.toml is saved")

    me.follow("Checks")
    me.follow("New check")
    me.fill({"Fluid": "N2", "Data": "yes"})
    me.type_row(1, f"1 {READINGS}")
    me.press("Save")
    me.sees("PASS")
    me.follow("Checks")
    me.sees("runs/check-")
    me.follow("Runs")
    expect(me.page.get_by_text("Left to set up")).to_be_hidden()


@pytest.mark.slow
def test_from_an_empty_lab_to_an_amended_report_with_the_server_killed(page, server):
    me = Technician(page)
    set_up(me)

    me.press("New run")
    me.fill({"Fluid": "N2", "Operator": "NAME", "Sample": "S-1", "Customer": "A customer"})
    me.fill({"Data": "yes", "File name in runs/": "sample"})
    me.type_row(1, f"A {READINGS}")
    server.kill()
    me.type_row(2, f"B {READINGS.replace('9.430', '9.930')}")
    page.get_by_role("button", name="Save").click()
    me.sees("The workbench is not running")
    server.start()
    me.press("Save")
    me.sees("2 points reduced")

    me.follow("Issue a report")
    me.fill({"Issued by": "NAME", "Checked by": "OTHER NAME"})
    me.sees("DRAFT: not issued")
    me.press("Issue the report")
    me.sees("Issued 0002-report")

    me.follow("Runs")
    me.follow("runs/sample.csv")
    me.follow("Amend")
    page.get_by_label(re.compile("^exclude, row")).nth(1).fill("a bubble in the manometer")
    me.fill({"Amended by": "NAME", "Reason": "point B was misread"})
    me.sees("Amendment of runs/sample.csv")
    me.press("Save the amendment")
    me.sees("0002-report reports the sheet as it was before")
    me.follow("Amend 0002-report")
    me.fill({"Issued by": "NAME", "Reason for the amendment": "point B is struck out"})
    me.press("Issue the amendment")
    with page.expect_download() as download:
        page.get_by_role("link", name="Report (PDF)").click()
    text = " ".join(PdfReader(download.value.path()).pages[0].extract_text().split())
    for part in "Example Laboratory", "0003-report", "0002-report", "point B is struck out":
        assert part in text
    assert "1 point reduced" in text and "DRAFT" not in text
    me.follow("Reports")
    me.sees("replaced by 0003-report")
    me.follow("Calibrations")
    me.sees("3 records verified")


@pytest.mark.slow
def test_axe_finds_nothing_on_the_other_pages(page, server, lab):
    for folder in "calibration", "runs", "points":
        shutil.copytree(ROOT / folder, lab / folder, dirs_exist_ok=True)
    me = Technician(page)
    for address, text in {
        f"run/point?sheet={RAW}": "Budget",
        f"run/fit?sheet={NITROGEN}&tolerance=2%25": "Comparison",
        "record?name=3": "No rig uses",
        "history?instrument=capillary-9": "Drift",
        "withdraw?name=2": "Its impact",
        "run?sheet=none": "That did not work",
    }.items():
        page.goto(server.address + address)
        me.sees(text)

    page.goto(f"{server.address}rig?name=rig-1968")
    page.evaluate("document.querySelectorAll('details').forEach((one) => (one.open = true))")
    me.fill({"Long tube: Length": "47.5 cm"})
    page.keyboard.press("Enter")
    me.sees("would alter the results of")
    me.follow("Runs")
    me.sees("Drafts")
    me.drop(ROOT / "points/results-1968-r22.csv")
    me.follow("Save the file")
    me.sees("File name in points/")
    me.follow("Runs")
    me.drop(ROOT / "tests/cases/other/benchlink.csv")
    me.press("Find the steady periods")
    me.sees("say which column each channel gives")
