"""Results first, the list of runs, units, the budget, planning, and the manual."""

import re
import time
from html import unescape
from pathlib import Path

import pytest
from lxml import html
from support import NITROGEN, RAW, ROOT, near, run_sheet

from viscoreduce import codes

POINT = f"/run/point?sheet={RAW}"


def found(page, path):
    return html.fromstring(page.text).xpath(path)


def listed(visitor, name):
    (row,) = found(visitor.get("/"), f"//tr[.//a/small = '{name}']")
    return " ".join(" ".join(row.itertext()).split())


@pytest.mark.slow
def test_the_list_of_runs_has_the_commands_results_and_follows_a_changed_rig(visitor, cli):
    points = cli.json("reduce", NITROGEN)["points"]
    T, eta = (sorted(point[key] for point in points) for key in ("T_K", "eta_Pa_s"))
    ranges = f"{T[0]:.1f} to {T[-1]:.1f} {eta[0] * 1e6:.4g} to {eta[-1] * 1e6:.4g}"
    assert ranges in listed(visitor, NITROGEN)
    Path("calibration/rig-1968.toml").unlink()
    assert "no result" in listed(visitor, NITROGEN)


@pytest.mark.slow
def test_the_list_of_runs_gives_each_status(visitor, cli):
    sheet = run_sheet({}, {"point": "2", "dp_long [cm]": "x"})
    assert "not reported 1 refused" in listed(visitor, sheet)
    run_sheet({"flow [cm3/s]": "0.15"}, path="runs/check.csv", purpose="check")
    assert "check failed" in listed(visitor, "runs/check.csv")
    record = cli.json("records issue", RAW, "--by", "NAME")["id"]
    assert f"issued in {record}" in listed(visitor, RAW)


@pytest.mark.slow
def test_the_result_is_above_the_readings_and_a_cell_that_a_warning_names_is_marked(visitor):
    wrong = {"point": "2", "T_flowmeter [degC]": "68"}  # typed in °F
    page = visitor.drop(Path(run_sheet({}, wrong)).read_bytes())
    assert page.text.index("points reduced") < page.text.index('class="grid"')
    marked = found(page, "//input[@data-warning]/@aria-label")
    assert "T_flowmeter [degC], row 8" in marked
    # Only the name of the good point is marked: a warning compares the two points.
    assert [label for label in marked if label.endswith("row 7")] == ["point, row 7"]


@pytest.mark.slow
@pytest.mark.parametrize("sample", ["A", "K", "12", "mass", "fluid", "S-1"])
def test_a_row_keeps_its_number_whatever_keys_are_added(visitor, cli, sample):
    keys = {"sample": sample, "customer": "C", "operator": "O", "fractions": "mass", "note": "n"}
    page = visitor.drop(Path(run_sheet({}, {"point": "2", "dp_long [cm]": "x"})).read_bytes())
    page = visitor.submit(page, **{f"key-{name}": text for name, text in keys.items()})
    assert found(page, "//input[@aria-invalid]/@aria-label") == ["dp_long [cm], row 8"]
    assert visitor.form(page)[1]["key-sample"] == sample
    visitor.submit(page, action="save", name="kept")
    visitor.submit(visitor.get("/amend?sheet=runs/kept.csv"), action="save", by="N", why="w")
    told = cli.json("reduce runs/kept-amended.csv", status=None)
    assert [row["row"] for row in told["refused"]] == [8]
    assert f"{sample} (N2)" in listed(visitor, "runs/kept-amended.csv")
    assert "replaced by runs/kept-amended.csv" in listed(visitor, "runs/kept.csv")


@pytest.mark.slow
def test_going_back_after_save_claims_no_failure(visitor):
    page = visitor.drop(Path(RAW).read_bytes())
    visitor.submit(page, action="save", name="saved")
    back = visitor.get(page.request.path)
    assert back.status_code == 200 and "did not work" not in back.text


@pytest.mark.slow
def test_units_and_k_hold_for_the_pages_and_the_issued_report(visitor, cli):
    point = cli.point("reduce", RAW, "--k", "3")
    back = visitor.post("/units", unit="cP", T_unit="degC", k="3", back=f"/run?sheet={RAW}")
    cells = [cell for cell in found(back, "//td/text()") if "±" in cell]
    (T, _), (eta, U) = (map(float, cell.replace("−", "-").split("±")) for cell in cells[:2])
    assert "η [cP]" in back.text and "T [°C]" in back.text
    assert near(point["T_K"] - 273.15, 0.06) == T and eta == near(1e3 * point["eta_Pa_s"], 6e-6)
    assert near(1e3 * point["U_eta_at_T_Pa_s"], 6e-6) == U
    issued = visitor.submit(visitor.get(f"/issue?sheet={RAW}"), by="NAME")
    visitor.post("/units", unit="uPa s", T_unit="K", k="")
    again = visitor.get(issued.request.url)
    assert "T [°C]" in again.text and "η [cP]" in again.text and "k = 3" in again.text


@pytest.mark.slow
@pytest.mark.parametrize("fields", [{"unit": "kg"}, {"k": "-1"}, {"k": "500"}])
def test_a_bad_unit_or_k_is_not_kept(visitor, fields):
    assert visitor.post("/units", **{"unit": "cP"} | fields).status_code == 400
    assert visitor.client.get_cookie("unit") is None


@pytest.mark.slow
def test_a_tolerance_and_an_excluded_point_lead_to_an_issued_report(visitor, cli):
    fit = visitor.get(f"/run/fit?sheet={NITROGEN}&tolerance=2%25&exclude={NITROGEN}:3")
    assert found(fit, "//div[@class='card'][1]/*[not(@class='simulated')]")[0].tag == "figure"
    (address,) = found(fit, "//a[starts-with(., 'Issue a report')]/@href")
    visitor.submit(visitor.get(address), by="NAME")
    options = cli.json("records show 5")["report"]["options"]
    assert (options["tolerance"], options["exclude"]) == ("2%", [f"{NITROGEN}:3"])


@pytest.mark.slow
def test_self_checking_is_pointed_out_before_a_report_is_issued(visitor, cli):
    held = visitor.submit(visitor.get(f"/issue?sheet={RAW}"), by="A. Name", checked_by="name, a")
    assert "are the same person" in held.text and cli.json("records verify")["count"] == 4
    assert "Issued 0005-report" in visitor.submit(held).text


@pytest.mark.slow
def test_an_edited_uncertainty_gives_the_total_of_the_commands_scale(visitor, cli):
    (field,) = found(visitor.get(POINT), "//input[@id='u-0']")
    label = field.name.removeprefix("u:")
    point = cli.point("budget", RAW, "--scale", f"{label}=0.5")
    page = visitor.get(
        "/run/point", query_string={"sheet": RAW, field.name: float(field.value) / 2}
    )
    total = found(page, "//div[@id='total']")[0].text_content()
    assert f"± {1e6 * point['what_if']['U_eta_at_T_Pa_s']:.2g} µPa·s" in total
    refused = visitor.get("/run/point", query_string={"sheet": RAW, field.name: "-1"})
    assert "-1 is not used" in refused.text


@pytest.mark.slow
def test_monte_carlo_runs_beside_the_pages_and_ends_in_a_histogram(visitor):
    address = f"{POINT}&trials=100000&monte_carlo=yes"
    visitor.get(address)
    while not (progress := visitor.get("/run/point/progress").json)["finished"]:
        time.sleep(0.05)
    assert progress["fraction"] == 1
    assert found(visitor.get(address), "//div[@id='checked']//img")


@pytest.mark.slow
def test_predict_and_plan_give_what_the_commands_give(visitor, cli):
    told = cli("predict R22 --T", "250..350..50 K").out
    words = visitor.words(visitor.get("/predict?fluid=R22&T=250..350..50+K"))
    numbers = re.findall(r"\d+\.\d{2,}", told)
    assert len(numbers) > 5 and all(number in words for number in numbers)
    told = cli("plan N2 --rig rig-1968 --T", "300 K").out
    words = visitor.words(visitor.get("/plan?fluid=N2&T=300+K&rig=rig-1968"))
    numbers = re.findall(r"\d+\.\d{2,}", told)
    assert len(numbers) > 3 and all(number in words for number in numbers)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("/predict?fluid=R22", "both the fluid and the temperatures"),
        ("/predict?fluid=R22&T=300", "unit"),
        ("/predict?fluid=R22&T=300+K&model=lab.toml", "from the list"),
        (f"/predict?fluid=R22&T=300+K&measured={RAW}", "type the measured point"),
        ("/plan?fluid=N2&T=300+K&rig=", "bore"),
    ],
)
def test_a_fault_in_a_plan_or_a_prediction_keeps_the_form(visitor, address, cause):
    page = visitor.get(address)
    (alert,) = found(page, "//*[@role='alert']")
    assert cause in alert.text_content() and "--" not in alert.text_content()
    assert found(page, "//input[@name='fluid']/@value")[0] in address


@pytest.mark.slow
def test_every_link_and_picture_of_the_manual_works_offline(visitor):
    names = [path.stem for path in (ROOT / "docs").glob("*.md")]
    pages = {f"/help/{name}": visitor.get(f"/help/{name}") for name in names}
    template = (ROOT / "viscoreduce/web/templates/page.html").read_text(encoding="utf-8")
    targets = {f"/help/{name}" for name in re.findall(r'", "([a-z#-]+)"\)', template)}
    for address, page in pages.items():
        for target in found(page, "//main//a/@href | //main//img/@src"):
            targets.add(address + target if target.startswith("#") else target)
    for target in (target for target in targets if target.startswith("/")):
        address, _, anchor = target.partition("#")
        page = pages.get(address) or visitor.get(address)
        assert page.status_code == 200, target
        assert not anchor or anchor in found(page, "//@id"), target


@pytest.mark.slow
def test_a_warning_leads_to_its_explanation(visitor):
    address = unescape(found(visitor.get(f"/run?sheet={RAW}"), "//a[@class='explain']/@href")[0])
    code = address.partition("#")[2]
    assert codes.named(code) and code in found(visitor.get(address), "//h3/@id")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["none", "../README", "../README.md", "../calibration/x.png"])
def test_the_manual_serves_only_its_own_pages(visitor, name):
    assert visitor.get(f"/help/{name}").status_code == 404
