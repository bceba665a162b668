"""The workbench as a technician uses it: a real server and headless Chromium."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader
from support import NITROGEN, RAW


def readings():
    return Path(RAW).read_text().splitlines()[-1].split(",")


def start_a_run(page):
    page.get_by_label("on the rig").select_option("rig-1968")
    page.get_by_role("button", name="New run").click()
    page.get_by_label("Fluid").fill("Freon 22")
    page.get_by_label("Date").fill("1 Jan 1968")
    page.get_by_label("barometer [kPa], heading").fill("barometer [inHg]")


@pytest.mark.slow
def test_type_the_1968_readings_correct_an_error_save_and_download(page, cli):
    expected = re.search(r"9\.\d+ ± [\d.]+", cli("reduce", RAW).out)[0]
    start_a_run(page)
    page.get_by_label("point, row 10").focus()
    for text in readings():
        page.keyboard.type(text.replace("4.258", "4.2S8"))
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")

    cell = page.get_by_label("dp_short [cm], row 10")
    expect(cell).to_have_attribute("aria-invalid", "true")
    expect(cell).to_have_value("4.2S8")
    expect(cell).to_be_focused()
    expect(page.get_by_label("dp_long [cm], row 10")).to_have_value("7.288")
    cell.fill("4.258")
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name=expected)).to_be_visible()

    page.get_by_label("File name").fill("typed")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Freon 22, 1968-01-01")).to_be_visible()
    typed, original = (cli.point("reduce", sheet)["eta_Pa_s"] for sheet in ("runs/typed.csv", RAW))
    assert typed == original
    with page.expect_download() as download:
        page.get_by_role("link", name="PDF report").click()
    assert expected in PdfReader(download.value.path()).pages[0].extract_text()


def paste(page, rows):
    page.get_by_label("point, row 10").evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
        }""",
        rows,
    )


@pytest.mark.slow
def test_paste_rows_from_a_spreadsheet_and_over_nothing_unasked(page):
    asked = []
    page.on("dialog", lambda dialog: (asked.append(dialog.message), dialog.dismiss()))
    start_a_run(page)
    paste(page, "\r\n".join("\t".join([str(n), *readings()[1:]]) for n in range(1, 9)))
    paste(page, "1\n1\n1")
    assert asked == ["Paste over 2 filled cells? This cannot be undone."]
    page.get_by_role("button", name="Calculate").click()
    expect(page.get_by_text("8 points reduced")).to_be_visible()


@pytest.mark.slow
def test_drop_a_calibration_and_issue_it(page, cli):
    page.get_by_role("link", name="Calibrations").click()
    page.wait_for_load_state()
    page.evaluate(
        """(text) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "tube.csv"));
            document.dispatchEvent(new DragEvent("drop", {dataTransfer}));
        }""",
        Path("calibration/capillary-9.csv").read_text().replace("1968-01-01", "1969-01-01"),
    )
    expect(page.get_by_role("img", name="The bore")).to_be_visible()
    page.get_by_label("Issued by").fill("example")
    page.get_by_role("button", name="Issue the record").click()
    expect(page.get_by_text("0005-capillary-9, in force")).to_be_visible()
    page.get_by_role("link", name="History").click()
    expect(page.get_by_role("cell", name="stable")).to_be_visible()
    assert cli.json("records verify")["count"] == 5


@pytest.mark.slow
def test_typing_outlasts_a_reload_and_a_tab_closed_while_the_server_was_down(page, server):
    start_a_run(page)
    page.get_by_label("dp_long [cm], row 10").fill("7.288")
    page.reload()
    expect(page.get_by_label("dp_long [cm], row 10")).to_have_value("7.288")

    server.kill()
    page.get_by_label("dp_short [cm], row 10").fill("4.258")
    expect(page.get_by_text("The workbench is not running")).to_be_visible()
    other = page.context.new_page()
    page.close()
    server.start()
    with other.expect_response("**/autosave"):
        other.goto(server.address)
    other.get_by_role("link", name="A new run").click()
    expect(other.get_by_label("dp_short [cm], row 10")).to_have_value("4.258")
    expect(other.get_by_label("fluid")).to_have_value("Freon 22")


@pytest.mark.slow
def test_two_tabs_on_one_sheet_both_keep_their_typing(page, server):
    other = page.context.new_page()
    for tab in page, other:
        tab.goto(f"{server.address}amend?sheet={RAW}")
    page.get_by_label("dp_long [cm], row 7").fill("7.111")
    expect(page.get_by_text("Draft kept")).to_be_visible()
    other.get_by_label("dp_long [cm], row 7").fill("7.222")
    expect(other.get_by_role("alert")).to_contain_text("changed in another tab")
    for tab, text in (page, "7.111"), (other, "7.222"):
        tab.reload()
        expect(tab.get_by_label("dp_long [cm], row 7")).to_have_value(text)


@pytest.mark.slow
def test_a_report_link_takes_the_edits_made_since_reduce(page, server):
    page.goto(f"{server.address}open?sheet={RAW}")
    page.get_by_label("Customer").fill("Typed a moment ago")
    with page.expect_download() as download:
        page.get_by_role("link", name="HTML report").click()
    assert "Typed a moment ago" in download.value.path().read_text(encoding="utf-8")
    expect(page.get_by_text("The sheet has changed since this result")).to_be_visible()


@pytest.mark.slow
def test_the_grid_at_768_pixels_shows_every_digit_its_headings_and_the_label(page, server):
    page.goto(f"{server.address}open?sheet={NITROGEN}")
    last = page.locator(".grid tbody tr").nth(44).locator("input")
    last.nth(-2).fill("1013.2500001")
    expect(last.nth(-2)).to_be_in_viewport(ratio=0.99)
    expect(last.first).to_be_in_viewport(ratio=0.99)
    expect(page.locator("thead textarea").nth(-2)).to_be_in_viewport(ratio=0.99)
    assert not page.evaluate(
        """[...document.querySelectorAll(".grid input, .grid textarea")].filter((cell) =>
            cell.scrollWidth > cell.clientWidth || cell.scrollHeight > cell.clientHeight
            || Math.min(cell.offsetWidth, cell.offsetHeight) < 44).map((cell) => cell.id)"""
    )


@pytest.mark.slow
def test_the_runs_can_be_searched_and_sorted(page):
    sheets = page.locator("[data-list] tbody a:visible")
    page.get_by_role("button", name="Date").click()
    expect(sheets.first).to_contain_text("r22-1968")
    page.get_by_label("Search the runs").fill("r22 PUBLISHED")
    expect(sheets).to_contain_text(["runs/r22-1968-as-published.csv"])


@pytest.mark.slow
def test_a_part_of_the_drawing_opens_its_fields_by_keyboard_and_keeps_the_typing(page, server):
    page.goto(f"{server.address}rig?name=modern-simulated")
    certificate = page.get_by_label("Pump: Certificate")
    expect(certificate).to_have_count(0)
    page.get_by_label("Long tube: Length", exact=True).fill("101 mm")
    page.get_by_role("link", name="Pump: no calibration record").focus()
    page.keyboard.press("Enter")
    expect(certificate).to_be_focused()
    expect(certificate).to_be_in_viewport()
    expect(page.get_by_label("Long tube: Length", exact=True)).to_have_value("101 mm")
    expect(page.get_by_text("101 mm, bore 0.1 mm")).to_be_attached()
    page.emulate_media(media="print")
    expect(page.get_by_role("group", name="The apparatus")).to_be_visible()


@pytest.mark.slow
def test_editing_an_uncertainty_moves_the_total_and_the_chart_and_no_file(me, page, server, lab):
    def files():
        return {path: path.read_bytes() for path in lab.rglob("*") if path.is_file()}

    before, chart = files(), page.locator("#total img")
    page.goto(f"{server.address}run/point?sheet={RAW}")
    drawn, largest = chart.get_attribute("src"), page.locator("#share-0")
    page.locator("#u-0").fill("0")
    expect(largest).to_have_text("0.0 %")
    expect(page.locator("#u-0")).to_be_focused()
    assert chart.get_attribute("src") != drawn

    page.get_by_label("Trials", exact=True).select_option("10000000")
    page.get_by_role("button", name="Run Monte Carlo").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_label("Trials", exact=True).select_option("100000")
    page.get_by_role("button", name="Run Monte Carlo").click()
    expect(page.locator("#checked img")).to_be_visible()
    me.sees("100,000")
    assert files() == before
