"""The workbench's pages and guards, without a browser."""

import re
from html import unescape
from pathlib import Path

import pytest
from support import NITROGEN, RAW, link, run_sheet

from viscoreduce.web.app import LARGEST_UPLOAD

# One page of each kind is enough.
UNVISITED = (
    "/help|/static|part=(?!pump)|as-published|water-check|r134a|nitrogen|point=(?!1$)|draft=|"
    "format=(?!html)|name=000[124]|modern-simulated"
)


@pytest.mark.slow
def test_every_link_leads_to_a_page(visitor):
    seen, waiting = set(), ["/"]
    while waiting:
        page = visitor.get(waiting.pop())
        assert page.status_code == 200
        text = page.text if "Content-Disposition" not in page.headers else ""
        assert not re.search(r'(src|<link.*href|action)="(https?:)?//', text)
        assert not text.startswith("<!DOC") or '<a class="help" href="/help/' in text
        links = {unescape(link) for link in re.findall(r'href="(/[^"]*)"', text)}
        links = {
            link
            for link in links
            if not re.search(
                UNVISITED,
                link,
            )
        }
        waiting += links - seen
        seen |= links
    assert {link.split("?")[0] for link in seen} >= {
        "/run", "/run/point", "/run/fit", "/run/report", "/record", "/history", "/certificate",
        "/open", "/new", "/amend", "/issue", "/withdraw", "/reports", "/checks", "/lab", "/rig",
        "/rig/setup", "/plan", "/predict", "/units", "/run/point/workbook",
    }  # fmt: skip


@pytest.mark.slow
def test_a_fit_with_a_chosen_form_and_reference(visitor):
    page = visitor.get(f"/run/fit?sheet={NITROGEN}&model=sutherland&reference=coolprop").text
    assert "(sutherland)" in page and "CoolProp" in page and "SIMULATED" in page


@pytest.mark.slow
def test_a_dropped_sheet_is_saved_byte_for_byte_and_never_over_another(visitor):
    content = Path(RAW).read_bytes().replace(b"\n", b"\r\n")
    before = Path(NITROGEN).read_bytes()
    refused = visitor.submit(visitor.drop(content), action="save", name="nitrogen-simulated.csv")
    assert "a file with this name exists" in refused.text and 'value="7.288"' in refused.text
    assert Path(NITROGEN).read_bytes() == before
    assert "1 point reduced" in visitor.submit(refused, action="save", name="new").text
    assert Path("runs/new.csv").read_bytes() == content


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["../escape", "..\\escape", "/escape", "C:escape", "con", ".", "", "ก" * 90]
)
def test_no_name_saves_outside_runs(visitor, lab, name):
    dropped = visitor.drop(Path(RAW).read_bytes())
    before = set(lab.parent.rglob("*"))
    page = visitor.submit(dropped, action="save", name=name)
    assert page.status_code == 400 and set(lab.parent.rglob("*")) == before


@pytest.mark.slow
@pytest.mark.parametrize("name", ["परीक्षण-१", "ทดสอบที่ 1", "آزمایش\u200cها", "測定", "Prüfung (2)"])
def test_a_name_in_any_script_is_saved_and_opened(visitor, name):
    page = visitor.submit(visitor.drop(Path(RAW).read_bytes()), action="save", name=name)
    assert "1 point reduced" in page.text and Path(f"runs/{name}.csv").exists()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["R22-1968", "cafe\u0301", "CAFÉ"])
def test_a_name_that_differs_only_in_case_or_composition_is_refused(visitor, name):
    Path("runs/café.csv").write_bytes(Path(RAW).read_bytes())
    before = set(Path("runs").iterdir())
    page = visitor.submit(visitor.drop(Path(RAW).read_bytes()), action="save", name=name)
    assert page.status_code == 400 and set(Path("runs").iterdir()) == before


@pytest.mark.slow
def test_nothing_outside_the_lab_is_read(visitor, lab):
    (lab.parent / "other.csv").write_bytes(Path(RAW).read_bytes())
    (lab.parent / "other.toml").write_bytes(Path("calibration/rig-1968.toml").read_bytes())
    for address in (
        "/run?sheet=../other.csv",
        f"/open?sheet={lab.parent / 'other.csv'}",
        "/new?rig=../../other",
        f"/run/fit?sheet={RAW}&reference=../other.csv",
    ):
        assert visitor.get(address).status_code == 400
    page = visitor.drop(Path(RAW).read_bytes().replace(b"rig-1968", b"../../other"))
    assert "has no rig" in page.text


@pytest.mark.slow
def test_a_link_out_of_the_lab_is_not_followed(visitor, lab):
    (lab.parent / "other.csv").write_bytes(Path(RAW).read_bytes())
    link(lab / "runs/link.csv", lab.parent / "other.csv")
    assert visitor.get("/run?sheet=runs/link.csv").status_code == 400


@pytest.mark.slow
def test_a_foreign_host_is_refused(visitor):
    page = visitor.get("/", headers={"Host": "other.example"})
    assert page.status_code == 403 and visitor.token not in page.text


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        {"token": "guess"},
        {"headers": {"Origin": "http://other.example"}},
        {"headers": {"Sec-Fetch-Site": "cross-site"}},
    ],
)
def test_a_cross_site_post_is_refused(visitor, fault):
    page = visitor.post("/draft", action="save", name="x", **{"cell-0-0": "rig"} | fault)
    assert page.status_code == 403 and not Path("runs/x.csv").exists()


@pytest.mark.slow
def test_a_large_upload_is_refused(visitor):
    page = visitor.drop(bytes(LARGEST_UPLOAD + 1))
    assert page.status_code == 413 and "larger than the limit" in page.text


@pytest.mark.slow
def test_typed_text_stays_text(visitor):
    markup = '"><img src=x onerror=alert(1)>'
    sheet = Path(run_sheet({"point": markup, markup: markup}, operator=markup))
    for page in visitor.get("/"), visitor.drop(sheet.read_bytes(), "<img src=x>.csv"):
        assert "<img src=x" not in page.text and "&lt;img src=x" in page.text


@pytest.mark.slow
def test_edited_readings_are_shown_before_they_can_be_issued(visitor, cli):
    page = visitor.drop(Path("calibration/burette-simulated.csv").read_bytes())
    page = visitor.submit(page, action="issue", by="example", **{"cell-10-1": "102.5"})
    assert "the readings have changed" in page.text
    assert "needs the name" in visitor.submit(page, action="issue", by=" ").text
    assert cli.json("records verify")["count"] == 4


@pytest.mark.slow
def test_damaged_records_show_on_the_first_page(visitor):
    Path("calibration/records/0003-capillary-9.json").unlink()
    assert all("damaged" in visitor.get(address).text for address in ("/", "/calibrations"))


@pytest.mark.slow
def test_a_runs_page_is_not_green_if_the_check_before_it_failed(visitor):
    sheet = run_sheet()
    assert 'callout good"><strong>1 point reduced' in visitor.get(f"/run?sheet={sheet}").text
    run_sheet({"flow [cm3/s]": "0.15"}, path="runs/check.csv", purpose="check", date="2026-03-01")
    page = visitor.get(f"/run?sheet={sheet}").text
    assert "The last check of the apparatus failed" in page and "callout good" not in page
