"""The commands as processes, and what they leave on disk."""

import csv
import json
import math
import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from support import AS_PUBLISHED, RAW, ROOT, near, process, run_sheet

from viscoreduce.physics.coolprop import QUICK_START


def python(code, *arguments, **environment):
    clean = {name: value for name, value in os.environ.items() if name != QUICK_START}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, env=clean | environment, check=True).stdout


@pytest.mark.slow
def test_json_is_the_contracts_object_and_nothing_else(lab):
    result = json.loads(python("from viscoreduce.cli import main; main()", "reduce", RAW, "--json"))
    assert result["format"] == 1 and {"refused", "provenance"} <= result.keys()
    assert result["points"][0].keys() >= {
        "point", "T_K", "u_T_K", "p_Pa", "eta_Pa_s", "u_eta_Pa_s", "U_eta_Pa_s", "k", "reynolds",
        "flags",
    }  # fmt: skip


@pytest.mark.slow
def test_the_library_leaves_the_environment_alone_and_agrees_with_the_command(cli):
    code = (
        f"import os, viscoreduce; eta = viscoreduce.reduce({RAW!r}).table['eta_Pa_s'][0]\n"
        f"assert {QUICK_START!r} not in os.environ; print(eta)"
    )
    assert float(python(code)) == near(cli.point("reduce", RAW)["eta_Pa_s"], rel=1e-9)


def modules_loaded(*arguments):
    code = (
        "import atexit, sys; from viscoreduce.cli import main\n"
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    return set(python(code, *arguments).decode("latin-1").split())  # Windows pipes are not UTF-8


@pytest.mark.slow
def test_help_loads_nothing_heavy():
    loaded = modules_loaded("--help")
    assert "typer" in loaded and not loaded & {"numpy", "CoolProp", "viscoreduce.api"}


@pytest.mark.slow
def test_reduce_loads_no_library_that_it_does_not_need(lab):
    needless = {"scipy", "pandas", "matplotlib", "pint", "openpyxl", "jinja2", "uncertainties"}
    assert not modules_loaded("reduce", RAW) & needless


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp437", "cp1252", "ascii"])
def test_a_console_that_is_not_utf_8(lab, encoding):
    sheet = run_sheet(operator="Zoë 田中")
    done = process("budget", sheet, env=os.environ | {"PYTHONIOENCODING": encoding})
    assert done.returncode == 0 and "deta/dT" in done.stdout.decode(encoding)
    checks = process("checks", env=os.environ | {"PYTHONIOENCODING": encoding})
    assert b"|En|" in checks.stdout and b"?" not in checks.stdout


@pytest.mark.slow
def test_a_progress_bar_on_a_terminal(lab):
    pty = pytest.importorskip("pty", reason="needs a pseudo-terminal")
    ours, theirs = pty.openpty()
    code = (
        "from viscoreduce.documents import terminal; terminal._QUIET_SECONDS = 0\n"
        "from viscoreduce.cli import main; main()"
    )
    command = [sys.executable, "-c", code, "budget", AS_PUBLISHED, "--monte-carlo", "100000"]
    subprocess.run(
        command, stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    )
    assert b"Monte Carlo" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)


def test_the_table_is_rounded_in_the_chosen_unit(cli):
    # Al-Saloum (1968), appendix X4, with U = 1.96 u
    assert "9.422 ± 0.097" in cli("reduce", AS_PUBLISHED).out
    assert "0.009422 ± 0.000097" in cli("reduce --unit cP", AS_PUBLISHED).out
    assert "94.22 ± 0.97" in cli("reduce --unit µP", AS_PUBLISHED).out
    cli("reduce -o out.csv --unit cP", AS_PUBLISHED)
    (row,) = csv.DictReader(Path("out.csv").read_text(encoding="utf-8-sig").splitlines())
    assert float(row["eta [cP]"]) == near(0.009422, 5e-7)


def test_a_row_can_be_checked_by_hand_from_its_steps(cli):
    steps = cli.point("reduce --steps", RAW)["steps"][0]["values"]
    x = {name: step["value"] for name, step in steps.items()}
    drives = [
        x[f"slip_factor{suffix}"]
        * (
            math.pi * x[f"expansion_factor{suffix}"] * x[f"diameter_{tube}"] ** 4
            * x[f"rho_{tube}"] * x[f"dp_{tube}"] / (128 * x["mass_flow"])
            - x[f"acceleration_{tube}"]
        )
        for tube, suffix in (("long", ""), ("short", "_short"))
    ]  # fmt: skip
    eta = (drives[0] - drives[1]) / (x["length_long"] - x["length_short"])
    assert (eta, steps["eta"]["unit"]) == (near(x["eta"], rel=1e-8), "Pa·s")
    assert "mass flow, Q" in cli("reduce --steps", RAW).out


@pytest.mark.parametrize(
    "line", ["reduce", "reduce x --jsn", "predict R22", "plan R22 --T '300 K'"]
)
def test_bad_usage_is_status_2(cli, line):
    assert cli(line, status=2).out == ""


@pytest.mark.parametrize("target", [RAW, AS_PUBLISHED])
def test_an_output_never_replaces_readings(cli, target):
    before = Path(target).read_bytes()
    assert "would replace readings" in cli.error("reduce", RAW, "-o", target)
    assert Path(target).read_bytes() == before


@pytest.mark.slow
def test_the_lab_is_found_above_the_sheet_or_named(cli, lab, monkeypatch):
    expected = cli.point("reduce", RAW)["eta_Pa_s"]
    monkeypatch.chdir(lab.parent)
    Path("loose.csv").write_bytes((lab / RAW).read_bytes())
    assert cli.point("reduce", lab / RAW)["eta_Pa_s"] == expected
    assert "no lab folder" in cli.error("reduce loose.csv")
    assert cli.point("reduce loose.csv --lab lab")["eta_Pa_s"] == expected


def test_init_overwrites_nothing(cli):
    before = Path(RAW).read_bytes()
    assert "nothing was written" in cli.error("init . --example")
    assert Path(RAW).read_bytes() == before and not Path("templates").exists()


@pytest.mark.parametrize(
    ("kind", "columns"), [("1968", {"dp_long [cm]", "time [s]"}), ("modern", {"R_1 [ohm]"})]
)
def test_a_new_labs_blank_sheet_has_the_columns_of_its_rig(cli, kind, columns):
    cli("init new --kind", kind)
    headings = Path("new/templates/run.csv").read_text().splitlines()[-1].split(",")
    assert columns <= set(headings) and ("pump_flow [mL/min]" in headings) == (kind == "modern")
    assert {"name", "address", "country"} == tomllib.loads(Path("new/lab.toml").read_text()).keys()


@pytest.mark.slow
def test_the_wheel_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert (tmp_path / "site/viscoreduce/py.typed").exists()
    there = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = [sys.executable, "-c", "import viscoreduce; print(viscoreduce.__file__)"]
    assert b"site" in subprocess.run(where, capture_output=True, **there).stdout
    assert process("init", "lab", "--example", **there).returncode == 0
    example = {path.relative_to(ROOT) for path in ROOT.glob("*/*.csv")}
    assert [path for path in example if not (tmp_path / "lab" / path).exists()] == []
    assert process("records", "verify", "--lab", "lab", **there).returncode == 0
    assert process("report", f"lab/{RAW}", "-o", "r.pdf", **there).returncode == 0


@pytest.mark.slow
def test_piped_json_is_json_when_python_buffers_its_output(lab):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    assert json.loads(process("reduce", RAW, "--json", env=buffered).stdout)["points"]
