"""What `fit` and `compare` read, and what they compare with."""

from pathlib import Path

import pytest
from support import NITROGEN, ROOT, near, points_file

R12, R22 = "points/results-1968-r12.csv", "points/results-1968-r22.csv"
THESIS_NITROGEN = "points/results-1968-nitrogen.csv"


def at_300(cli, *files):
    (at,) = cli.json("fit --model sqrt --at '300 K'", *files)["fits"][0]["at"]
    return [at["eta_Pa_s"], at["u_eta_Pa_s"]]


def test_its_own_csv_fits_as_the_run_sheet_does(cli):
    cli("reduce -o out.csv --unit cP", NITROGEN)
    assert at_300(cli, "out.csv") == near(at_300(cli, NITROGEN), rel=1e-6)


@pytest.mark.slow
def test_two_sheets_share_the_errors_of_their_rig(cli):
    lines = Path(NITROGEN).read_text().splitlines(keepends=True)
    first, eighth = (next(i for i, x in enumerate(lines) if x.startswith(n)) for n in ("1,", "8,"))
    Path("runs/a.csv").write_text("".join(lines[:eighth]))
    Path("runs/b.csv").write_text("".join(lines[:first] + lines[eighth:]))
    cli("reduce runs/b.csv -o b.csv")
    for second in "runs/b.csv", "b.csv":
        assert at_300(cli, "runs/a.csv", second) == near(at_300(cli, NITROGEN), rel=1e-6)


def test_fluids_and_phases_are_never_pooled(cli):
    assert "several fluids: R12, R22" in cli.error("fit", R12, R22)
    assert at_300(cli, R12, R22, "--fluid", "Freon-22") == at_300(cli, R22)
    liquid = ROOT / "viscoreduce/literature/data/earlier-liquid.csv"
    assert "both gas and liquid" in cli.error("fit --fluid R22", R22, liquid)
    assert "given twice" in cli.error("fit", R22, R22)


@pytest.mark.slow
def test_vogel_argon_fits_and_plots_from_one_command(cli, outside):
    result = cli.json("fit --at '298.15 K' -o a.png", outside / "thermoml/s10765-010-0760-6.xml")
    best = result["fits"][0]
    assert (result["fluid"], best["weighted"]) == ("Argon", True)
    assert best["at"][0]["eta_Pa_s"] == near(22.56e-6, rel=0.002)  # CoolProp: 22.56 at low density
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_thermoml_with_two_fluids_a_liquid_and_mixtures(cli, outside):
    folder = outside / "thermoml"
    assert "several fluids" in cli.error("fit", folder / "s10765-011-0999-6.xml")
    assert abs(cli.json("compare --fluid N2", folder / "s10765-011-0999-6.xml")["bias"]) < 0.02
    assert cli.json("fit", folder / "s10765-013-1546-4.xml")["phase"] == "liquid"
    outcome = cli("fit", folder / "s10765-009-0579-1.xml", status=None)
    assert "of mixtures: skipped" in outcome.err


def test_the_nitrogen_check_passes_or_fails(cli):
    passed = cli("compare --tolerance '4 %'", THESIS_NITROGEN)
    assert "PASS" in passed.out and "nitrogen" in passed.out.split("viscosity model")[1][:40]
    assert "FAIL" in cli("compare --tolerance '1 %'", THESIS_NITROGEN, status=1).out


def test_earlier_work_is_fitted_apart_and_together(cli):
    result = cli.json("compare", R22)
    fits = {one["of"]: one for one in result["fits"]}
    assert [one["points"] for one in fits.values()] == [14, 25, 39]
    # Al-Saloum (1968), table X7.1
    assert fits["reference"]["coefficients"] == near([-1.06426e-5, 1.36745e-6], rel=5e-5)


@pytest.mark.parametrize("file", [R12, R22])
def test_coolprop_and_the_old_measurements_are_said_to_disagree(cli, file):
    warnings = cli.json("compare --reference coolprop", file)["warnings"]
    (caveat,) = (one["message"] for one in warnings if one["code"] == "caveat")
    assert "disagree" in caveat and "no reference" not in caveat


def test_another_file_as_the_reference(cli):
    temperatures = [250, 275, 300, 325, 350]
    line = [1e-5 + 3e-8 * t for t in temperatures]
    points_file("theirs.csv", temperatures, line)
    ours = [eta * factor for eta, factor in zip(line, (1.02, 0.99, 1.01, 1.0, 1.03), strict=True)]
    points_file("ours.csv", temperatures, ours, {"u_eta [Pa s]": [1e-7] * 5})
    result = cli.json("compare ours.csv --reference theirs.csv")
    assert [result[key] for key in ("bias", "aard", "greatest")] == near([0.01, 0.014, 0.03], 1e-9)
    assert result["points"][0]["normalised_error"] == near(0.02 * line[0] / 2e-7, 1e-6)
