"""A report says only what is so. The labs and their readings are simulated."""

import shutil
from pathlib import Path

import pytest
from lxml import html
from support import KEYS, NITROGEN, ROOT, ROW, Command, edit, near, write_sheet

from viscoreduce.api import records, reducing, reporting
from viscoreduce.api.reporting import ReportOptions
from viscoreduce.documents.blocks import Callout, Table

pytestmark = pytest.mark.slow
LIQUID = "runs/r134a-simulated.csv"


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    """A pump-fed rig whose tubes were calibrated with nitrogen."""
    monkeypatch.chdir(shutil.copytree(ROOT / "tests/records/cases/pump-fed", tmp_path / "bench"))
    return Command(capsys)


def draft(*sheets, **options):
    return reporting.of_files(list(map(Path, sheets)), None, ReportOptions(**options))


def words(report):
    page = html.fromstring(report.file("html"))
    return " ".join(" ".join(page.find(".//main").itertext()).split())


def first_page(report):
    return words(report).partition("Traceability")[0]


def verdict(report):
    return next(b for b in report.document.blocks if isinstance(b, Callout) and not b.items)


def first_points(sheet, rows):
    lines = Path(sheet).read_text(encoding="utf-8").splitlines(keepends=True)
    start = next(i for i, line in enumerate(lines) if line.startswith("point,"))
    Path("runs/few.csv").write_text("".join(lines[: start + 1 + rows]), encoding="utf-8")
    return "runs/few.csv"


def test_traceability_names_the_reference_viscosity_and_the_uncertified_pump(bench):
    report = draft("runs/leak.csv")
    table = next(
        b for b in report.document.blocks if isinstance(b, Table) and "depends on" in b.headers[0]
    )
    shares = {name: (float(share), origin) for name, share, origin in table.rows}
    assert sum(share for share, _ in shares.values()) == near(100, len(shares) / 2)
    assert "Nitrogen" in shares["reference viscosity of the tube calibration"][1]
    assert shares["both tubes"][1] == "0001-tubes-n2 (simulated)"
    (of_bores,) = (
        b
        for b in draft("tubes-n2").document.blocks
        if isinstance(b, Table) and b.headers[0] == "The bores depend on"
    )
    # The pump's limit of 0.5 % is 0.5 / √3 / 4 = 0.072 % of a bore, whose u is 0.087 %.
    assert of_bores.rows[0] == [
        "pump calibration",
        "69",
        "no certificate: stated by the laboratory",
    ]
    assert not any("thermometer" in row[0] for row in of_bores.rows)


def test_a_warning_of_the_fit_turns_the_verdict_amber(lab):
    assert verdict(draft(LIQUID)).tone == "good"
    report = draft(LIQUID, model="poly1")
    assert verdict(report).tone == "warning"
    assert {"misfit", "excess-scatter"} & {notice.code for notice in report.warnings}


def test_two_samples_are_not_fitted_as_one_and_two_customers_are_pointed_out(lab):
    edit(shutil.copy(LIQUID, "runs/a.csv"), "fluid,", "sample,new\ncustomer,A\nfluid,")
    edit(shutil.copy(LIQUID, "runs/b.csv"), "fluid,", "sample,used\ncustomer,B\nfluid,")
    report = draft("runs/a.csv", "runs/b.csv")
    assert [one.name for one in report.content.analyses] == ["R134a, new", "R134a, used"]
    assert "several customers: A, B" in first_page(report)
    assert "several-customers" not in [notice.code for notice in draft("runs/a.csv").warnings]


def test_the_workbook_says_which_figure_to_quote_and_its_shares_belong_to_it(cli):
    from openpyxl import load_workbook

    cli("report runs/r22-1968.csv -o r.xlsx")
    book = load_workbook("r.xlsx")
    assert list(book["Results"].values)[1][-1] == "Quote 9.53 ± 0.31 µPa·s"
    headings, *lines = book["Budget"].values
    assert sum(line[headings.index("share_at_T")] for line in lines) == near(1, 1e-9)


def test_a_missing_record_is_listed_apart_from_the_verdict(lab):
    shutil.rmtree("calibration/records")
    Path("calibration/records.head").unlink()
    report = draft(NITROGEN)
    assert first_page(report).count("Missing records or details") == 1
    assert "[unissued]" in first_page(report)
    assert verdict(report).tone == "good" and "on the records" in verdict(report).title


def test_agreement_with_an_uncertain_reference_is_stated_only_on_request(lab):
    assert "agrees" not in words(draft(LIQUID))
    asked = first_page(draft(LIQUID, reference="coolprop"))
    assert "R134a agrees" in asked and "The reference's own uncertainty is" in asked
    assert "U = " not in asked


def test_the_report_gives_no_advice_and_names_only_the_rigs_instruments(lab):
    text = words(draft(LIQUID)).lower()
    for word in "improve", "halve", "manometer", "thermocouple", "burette", "soap", "--":
        assert word not in text


def test_a_stated_pressure_above_the_inlets_is_explained(lab):
    assert "higher than the pressure at the inlet" in first_page(draft(LIQUID))
    edit("calibration/modern-simulated.toml", "[tubes]", '[tubes]\nupstream = "short"')
    assert "higher than the pressure at the inlet" not in first_page(draft(LIQUID))


def pages_when_issued(run, *sheets):
    from pypdf import PdfReader

    issued = run.json("records issue --by A --checked-by B", *sheets)
    assert len(issued["points"]) == 3
    run(f"report {issued['id']} -o three.pdf")
    return len(PdfReader("three.pdf").pages)


def test_three_flows_with_long_warnings_take_at_most_five_pages(bench):
    assert pages_when_issued(bench, first_points("runs/leak.csv", 9)) <= 5


def test_three_temperatures_on_the_thesis_rig_take_at_most_five_pages(cli):
    assert pages_when_issued(cli, first_points(NITROGEN, 9)) <= 5


def test_a_leak_that_shows_only_across_the_sheets_turns_the_verdict_amber(bench):
    lines = Path("runs/leak.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    sheets = [f"runs/flow-{flow}.csv" for flow in range(3)]
    for flow, sheet in enumerate(sheets):
        Path(sheet).write_text("".join(lines[:10] + lines[10 + 3 * flow :][:3]), encoding="utf-8")
    assert "flow-dependence" not in words(draft(sheets[0]))
    report = draft(*sheets)
    assert verdict(report).tone == "warning" and "flow-dependence" in first_page(report)
    assert "Viscosity against 1/flow" in words(report)


def test_the_report_of_a_log_names_it_and_its_block_means(cli):
    options = "--rig modern-simulated --fluid R134a --phase liquid -o runs/logged.csv"
    found = cli.json(f"steady logs/r134a-simulated.csv {options}")
    report = draft("runs/logged.csv")
    assert "block means from the log r134a-simulated.csv" in first_page(report)
    assert found["log_sha256"] in words(report)
    assert "block mean" not in words(draft(LIQUID)) and "by hand" not in words(report)
    lines = Path("runs/logged.csv").read_text(encoding="utf-8").splitlines()
    cells = lines[-1].split(",")
    cells[3] += "9"
    Path("runs/logged.csv").write_text("\n".join([*lines[:-1], ",".join(cells)]), encoding="utf-8")
    report = draft("runs/logged.csv")
    assert "with values edited by hand" in first_page(report) and verdict(report).tone == "warning"


def test_a_tolerance_and_excluded_points_reach_the_issued_report_and_its_options(lab):
    options = ReportOptions(tolerance="0.1 %", exclude=("5",), temperature_unit="degC", k=2.0)
    runs = reducing.reductions([lab / LIQUID], records.LabState(lab), k=2.0)
    record = records.issue_draft(reporting.draft_report(runs, options), "NAME").record
    again = ReportOptions.from_stored(record.report.options)
    assert (again.tolerance, again.exclude, again.temperature_unit) == ("0.1 %", ("5",), "degC")
    issued = reporting.stored(records.LabState(lab), record.id)
    page = first_page(issued)
    assert "is NOT within the tolerance of ±0.1 %" in page and "at 4 points" in page
    assert "excluded by the laboratory: runs/r134a-simulated.csv:5 at" in page and "T [°C]" in page
    assert verdict(issued).tone == "bad" and "T [K]" not in page
    assert "is within the tolerance" in first_page(draft(LIQUID, tolerance="5 %"))


def test_self_checking_is_pointed_out_before_the_record_is_written(cli):
    said = cli(f"records issue {NITROGEN} --by 'A. Name' --checked-by 'name, a' --k 0", status=None)
    assert "Before you issue" in said.err and len(cli.json("records list")["records"]) == 4


def test_writing_a_workbook_reports_its_progress(lab):
    write_sheet("runs/long.csv", KEYS, [ROW | {"point": n} for n in range(300)])
    steps = []
    draft("runs/long.csv").file("xlsx", progress=lambda done, total: steps.append(done / total))
    assert len(steps) > 1 and steps == sorted(steps) and steps[0] < 1
