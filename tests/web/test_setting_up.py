"""The forms of the lab, its rigs and its calibrations."""

import csv
import io
import itertools
import re
import tomllib
from pathlib import Path

import pytest
from lxml import html
from openpyxl import Workbook
from support import RAW, RIG, edit, near, run_sheet, write_sheet

from viscoreduce.api.workbench import rig_form, rigs
from viscoreduce.calibration.results import KINDS

FORM = "/rig?name=rig-1968"
SETS_OF_INSTRUMENTS = [
    "flow=pump&drops=transducers&level=inlet&thermometers=platinum",
    "flow=mass_flow&drops=transducers&level=outlet&thermometers=degrees",
    "flow=flowmeter&drops=manometer&level=barometer&thermometers=thermocouples",
]


def comments(path):
    return re.findall(r"#[^\"\n]*$", Path(path).read_text(encoding="utf-8"), re.MULTILINE)


def tables(path):
    return tomllib.loads(Path(path).read_text(encoding="utf-8"))


@pytest.fixture
def new_lab(cli, visit, tmp_path, monkeypatch):
    cli("init", tmp_path / "new")
    monkeypatch.chdir(tmp_path / "new")
    return visit(Path.cwd())


@pytest.mark.slow
def test_the_lab_is_named_and_its_file_keeps_its_comments(new_lab):
    before = comments("lab.toml")
    assert "Name the lab to do" in new_lab.words(new_lab.get("/"))
    typed = {
        "name": 'The "Ω" lab',
        "address": "1 Road\r\nTown",
        "country": "DE",
        "date_order": "DMY",
    }
    assert "Name the lab done" in new_lab.words(new_lab.submit(new_lab.get("/lab"), **typed))
    assert tables("lab.toml") == typed | {"address": ["1 Road", "Town"]}
    assert comments("lab.toml") == before


@pytest.mark.slow
def test_every_entry_of_every_instrument_has_a_field(visitor):
    pages = (visitor.get(f"/rig?{chosen}&part=all") for chosen in SETS_OF_INSTRUMENTS)
    fields = {name.partition(":")[0] for page in pages for name in visitor.form(page)[1]}
    assert {name for name, _ in rig_form.entries()} <= fields


@pytest.mark.slow
def test_a_form_that_is_sent_back_untouched_changes_no_rig(cases, visit):
    visitor = visit(Path.cwd())
    for path in Path("calibration").glob("*.toml"):
        for part in "", "all":
            fields = visitor.form(visitor.get(f"/rig?name={path.stem}&part={part}"))[1]
            assert rig_form.edited(path.read_bytes(), path.name, fields) == path.read_bytes()


@pytest.mark.slow
def test_a_rig_is_described_and_keeps_every_comment(new_lab):
    path = "calibration/rig.toml"
    before, page = comments(path), new_lab.get("/rig?name=rig")
    typed = {name: "" for name in new_lab.form(page)[1] if name.startswith("manometer.")} | {
        "draft": "no",
        "tubes.long.length": "48.1 cm",
        "transducers.reading:size": "0.4 Pa",
        "transducers.reading:as": "U",
        "transducers.reading:k": "2",
    }
    assert "is saved" in new_lab.submit(page, **typed).text
    saved = tables(path)
    assert saved["tubes"]["long"]["length"] == {"value": "48.1 cm", "limit": "0.02 cm"}
    assert saved["transducers"] == {"reading": {"U": "0.4 Pa", "k": 2}} and "manometer" not in saved
    assert all(comment in Path(path).read_text(encoding="utf-8") for comment in before)
    assert "Describe the rig done" in new_lab.words(new_lab.get("/"))


@pytest.mark.slow
def test_what_the_form_does_not_show_stays(visitor):
    edit(RIG, '"47.375 cm", limit = "0.02 cm"', '"47.375 cm", u = "0.01 cm", dof = 9')
    new = rig_form.edited(Path(RIG).read_bytes(), RIG, {"tubes.long.length": "47.4 cm"})
    length = tomllib.loads(new.decode())["tubes"]["long"]["length"]
    assert length == {"value": "47.4 cm", "u": "0.01 cm", "dof": 9}
    assert "its dof is 9" in visitor.get(FORM).text


@pytest.mark.slow
def test_degrees_of_freedom_do_not_pass_from_a_standard_uncertainty_to_a_limit(visitor):
    edit(RIG, '"47.375 cm", limit = "0.02 cm"', '"47.375 cm", u = "0.01 cm", dof = 2, type = "A"')
    new = rig_form.edited(Path(RIG).read_bytes(), RIG, {"tubes.long.length:as": "limit"})
    length = tomllib.loads(new.decode())["tubes"]["long"]["length"]
    assert length == {"value": "47.375 cm", "limit": "0.01 cm"}


@pytest.mark.slow
def test_a_fault_is_marked_at_its_field_and_nothing_is_written(visitor):
    before = Path(RIG).read_bytes()
    page = visitor.submit(visitor.get(FORM), **{"tubes.long.length": "47.375 kg"})
    assert re.search(r'id="tubes.long.length"[^>]*aria-invalid[^>]*value="47.375 kg"', page.text)
    assert Path(RIG).read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "told"),
    [
        ({"tubes.long.length": "47"}, "Long tube, Length: the unit is missing."),
        ({"tubes.long.diameter": ""}, "Long tube, Bore: the value is missing. Type it, or empty"),
        (
            {"tubes.long.capillary": "capillary-9"},
            "Tubes: ",
        ),
    ],
)
def test_a_rigs_fault_is_told_by_the_forms_labels(new_lab, typed, told):
    assert told in new_lab.words(new_lab.submit(new_lab.get("/rig?name=rig"), **typed))


@pytest.mark.slow
def test_an_empty_field_is_not_answered_with_advice_to_add_a_row(new_lab):
    words = new_lab.words(new_lab.submit(new_lab.get("/new?kind=burette"), action="reduce"))
    assert "instrument is missing." in words and "above the table" not in words


@pytest.mark.slow
def test_a_change_shows_how_runs_would_move_and_offers_a_new_rig(visitor, cli):
    before, eta = Path(RIG).read_bytes(), cli.point("reduce", RAW)["eta_Pa_s"]
    held = visitor.submit(visitor.get(FORM), **{"flowmeter.volume_factor": "1.03828"})
    # Poiseuille: η is inversely as the flow, which is 1 % greater.
    assert re.search(rf"{RAW} η moves by -(0\.99|1)", visitor.words(held))
    assert "already" in visitor.submit(held, action="new", new_name="Rig 1968").text
    visitor.submit(visitor.get(FORM), action="new", new_name="rebuilt")
    assert Path(RIG).read_bytes() == before
    edit(RAW, "rig-1968", "rebuilt")
    assert cli.point("reduce", RAW)["eta_Pa_s"] == near(eta / 1.01, rel=2e-4)


@pytest.mark.slow
def test_only_the_change_that_was_seen_can_be_insisted_on(visitor):
    held = visitor.submit(visitor.get(FORM), **{"flowmeter.volume_factor": "1.03"})
    again = visitor.submit(held, action="anyway", **{"flowmeter.volume_factor": "1.04"})
    assert "would alter" in again.text
    visitor.submit(again, action="anyway")
    assert tables(RIG)["flowmeter"]["volume_factor"]["value"] == 1.04


@pytest.mark.slow
def test_a_change_that_moves_no_result_is_saved_at_once(visitor):
    assert "is saved" in visitor.submit(visitor.get(FORM), name="Renamed").text


@pytest.mark.slow
def test_a_file_that_somebody_else_has_changed_is_not_replaced_in_silence(visitor):
    page = visitor.get(FORM)
    edit(RIG, "McMaster", "Their")
    told = visitor.submit(page, name="Mine")
    assert "has changed since" in told.text and "Their" in tables(RIG)["name"]
    visitor.submit(told)
    assert tables(RIG)["name"] == "Mine"


@pytest.mark.slow
def test_a_calibration_that_no_rig_uses_says_so_until_one_does(visitor):
    assert "No rig uses burette-simulated, capillary-9." in visitor.get("/calibrations").text
    assert "No rig uses" not in visitor.get("/record?name=thermocouple-705").text
    typed = {"flowmeter.burette": "burette-simulated", "new_name": "other", "action": "new"}
    typed |= {"flowmeter.volume_factor": "", "flowmeter.volume_factor:size": ""}
    page = visitor.get(FORM)
    assert '<option value="burette-simulated"' in page.text
    visitor.submit(page, **typed)
    assert "No rig uses" not in visitor.get("/record?name=4").text


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_calibration_has_a_form_with_plain_labels(visitor, kind):
    address, *_ = re.findall(
        rf'href="(/new\?kind={kind}(?:&.*?)?)"', visitor.get("/calibrations").text
    )
    page = visitor.get(address.replace("&amp;", "&"))
    labels = re.findall(r"<label.*?>(.*?)</label>", page.text)
    assert "Instrument" in labels[0] and not [label for label in labels if "_" in label]
    assert 'class="grid"' in page.text and "Calculate" in visitor.submit(page).text


@pytest.mark.slow
@pytest.mark.parametrize("record", "1234")
def test_a_copy_of_a_record_gives_the_same_calibration(visitor, cli, record):
    visitor.submit(visitor.get(f"/open?record={record}"), action="issue", by="NAME")
    old, new = (cli.json("records show", name)["calibration"] for name in (record, 5))
    assert all(new["readings"][part] == old["readings"][part] for part in ("keys", "columns"))


@pytest.mark.slow
def test_no_message_advises_the_command_line(visitor):
    Path("calibration/records.head").unlink()
    sheet = Path(run_sheet()).read_bytes()
    for page in visitor.get("/record?name=1"), visitor.drop(sheet):
        assert "`" not in page.text
    assert "The Calibrations page lists every problem." in visitor.get("/record?name=1").text


@pytest.mark.slow
def test_thermocouple_numbers_from_a_workbook_print_as_whole_numbers(visitor):
    book, stream = Workbook(), io.BytesIO()
    for row in csv.reader(Path("calibration/thermocouples-1968.csv").read_text().splitlines()):
        book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(stream)
    dropped = visitor.drop(stream.getvalue(), "baths.xlsx")
    issued = visitor.submit(dropped, action="issue", by="NAME")
    for page in dropped, issued, visitor.get("/certificate?name=5&format=html"):
        assert ">9<" in page.text and ">9.0<" not in page.text


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rig", "described"])
def test_every_choice_of_instruments_gives_a_rig_with_just_those(new_lab, name):
    path = Path(f"calibration/{name}.toml")
    before = Path("calibration/rig.toml").read_bytes()
    if name == "described":
        before = before.replace(b"draft = true", b"")
    for chosen in itertools.product(*rigs.ROLES.values()):
        path.write_bytes(before)
        query = "&".join(map("=".join, zip(rigs.ROLES, chosen, strict=True)))
        page = new_lab.post(f"/rig?name={name}&{query}")
        assert "is saved" in page.text, chosen
        wanted = {*chosen, "barometer"} if "flowmeter" in chosen else set(chosen)
        assert rigs.installed(tables(path)) == wanted
        is_as_it_was = wanted == {"flowmeter", "manometer", "barometer", "degrees"}
        assert tables(path).get("draft") or is_as_it_was  # no placeholder passes as a value


@pytest.mark.slow
@pytest.mark.parametrize("chosen", SETS_OF_INSTRUMENTS)
def test_a_new_rig_shows_only_its_own_fields_and_can_be_simulated(new_lab, cli, chosen):
    page = new_lab.get(f"/rig?{chosen}")
    controls = "//main//*[self::input or self::select or self::button][not(@type='hidden')]"
    controls += "[not(@hidden)]"
    assert len(html.fromstring(page.text).xpath(controls)) < 40
    assert ("Manometer" in page.text) == ("manometer" in chosen)
    new_lab.submit(page, new_name="second", draft="no")
    cli(
        "simulate N2 --rig second -o runs/s.csv --T",
        "300 K",
        "--p",
        "200 kPa" if "pump" in chosen else "101 kPa",
    )
    flags = cli.point("reduce runs/s.csv")["flags"]
    assert not {"incomplete-budget", "draft-rig"} & set(flags)


@pytest.fixture
def certificates(cli):
    for name, unit in {"PT-1": "kPa", "TT-1": "degC", "FT-1": "mL/min"}.items():
        keys = {"kind": "certificate", "instrument": name, "date": "2026-01-01", "k": "2"}
        rows = [
            {f"{c} [{unit}]": x for c, x in (("reading", n), ("reference", n), ("U", 0.01))}
            for n in (1, 50)
        ]
        write_sheet(f"calibration/{name}.csv", keys | {"simulated": "yes"}, rows)
        cli(f"records issue calibration/{name}.csv --by NAME")


@pytest.mark.slow
def test_a_list_offers_only_certificates_of_the_right_quantity(visitor, certificates):
    lists = html.fromstring(visitor.get("/rig?name=modern-simulated").text).xpath("//select")
    offered = {one.name: one.value_options[1:] for one in lists}
    assert offered["inlet.certificate"] == offered["transducers.long.certificate"] == ["PT-1"]
    assert offered["pump.certificate"] == ["FT-1"]
    assert offered["temperature.certificates:value2"] == ["TT-1"]


@pytest.mark.slow
def test_a_button_puts_a_certificate_into_its_place_once_its_effect_is_seen(visitor, certificates):
    path = "calibration/modern-simulated.toml"
    buttons = html.fromstring(visitor.get("/record?name=TT-1").text).xpath("//button[@formaction]")
    ours = {b.text: b.get("formaction") for b in buttons if "modern" in b.get("formaction")}
    assert list(ours) == ["Sensor 1", "Sensor 2", "Sensor 3"]
    held = visitor.post(ours["Sensor 2"])
    assert "would alter the results" in held.text and "TT-1" not in Path(path).read_text("utf-8")
    visitor.submit(held, action="anyway")
    assert tables(path)["temperature"]["certificates"] == {"2": "TT-1"}
    wrong = visitor.post("/rig?name=modern-simulated&use=TT-1&place=inlet.certificate")
    assert wrong.status_code == 400 and "certificate" not in tables(path)["inlet"]


@pytest.mark.slow
def test_only_a_rig_that_no_run_uses_can_be_removed(visitor):
    assert "Remove this rig" not in visitor.get(FORM).text
    assert "cannot be removed" in visitor.post("/rig/remove", name="rig-1968").text
    Path("calibration/spare.toml").write_bytes(content := Path(RIG).read_bytes())
    assert "Remove this rig" in visitor.get("/rig?name=spare").text
    assert "The rig is removed" in visitor.post("/rig/remove", name="spare").text
    (kept,) = Path("calibration").glob("spare.*")
    assert kept.read_bytes() == content and "spare" not in visitor.get("/rig").text


@pytest.mark.slow
def test_the_pairs_form_explains_no_column_that_it_lacks(visitor):
    page = visitor.get("/new?kind=capillary-pair&rig=modern-simulated")
    assert "pump_flow" in page.text and not re.search("mass.flow|outlet", page.text, re.I)


@pytest.mark.slow
def test_a_new_rig_needs_no_short_name(new_lab):
    new_lab.submit(new_lab.get(f"/rig?{SETS_OF_INSTRUMENTS[0]}"), name="Bench B")
    assert tables("calibration/Bench B.toml")["name"] == "Bench B"
