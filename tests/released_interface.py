"""What a program may rely on: options, JSON keys, CSV headings, addresses and Python's names.

Run with a release on the path, this writes fixtures/interface-VERSION.json, which is never changed.
The tests take the same survey of today's version.
"""

import contextlib
import inspect
import io
import json
import shlex
import shutil
import tempfile
from pathlib import Path

import typer

import viscoreduce
from viscoreduce import cli

FIXTURES = Path(__file__).resolve().parent / "fixtures"
RAW, MADE_UP = "runs/r22-1968.csv", "runs/made-up.csv"
SIMULATE = "simulate N2 --rig rig-1968 --T '200..340 K' --flow '0.17 cm3/s' --date 2026-03-02"
LINES = [
    "init new",
    "init example --example",
    f"{SIMULATE} --points 8 --repeats 2 --seed 1 --phase gas --room '20 degC' -o {MADE_UP}",
    f"{SIMULATE} --exact --eta '12 uPa s' --p '100 kPa' -o exact.csv",
    f"reduce {RAW} runs/refused.csv --json",
    f"reduce {RAW} --steps --point 1 --json",
    f"reduce {MADE_UP} --all --unit cP --omit slip --k 2 --lab . -o points.csv",
    f"budget {RAW} --point 1 --monte-carlo 20000 --seed 1 --tally --slope '0.04 uPa s/K' --json",
    f"report {RAW} --unit cP -o report.html",
    f"report {MADE_UP} --model sqrt --against coolprop -o report.xlsx",
    "report capillary-9 -o certificate.pdf",
    "calibrate calibration/capillary-9.csv --json -o capillary.png",
    "calibrate calibration/burette-simulated.csv --json",
    "calibrate calibration/thermocouple-705.csv --json",
    "calibrate calibration/thermocouples-1968.csv --json",
    f"fit {MADE_UP} --at '300 K' --exclude 2 --json",
    "fit points.csv --model sqrt --model poly2 --unweighted --u 1% --shared 1% --json",
    f"compare {MADE_UP} --reference coolprop --tolerance 5% --json",
    "predict R22 --T '300..320 K' --p '1 bar' --phase gas --json",
    "predict R22 --T '300 K' --model srichand-1968 --json",
    "predict --list --json",
    "plan R22 --T '300 K' --bore '0.5 mm' --gradient '1 mmHg/cm' --long '50 cm' --json",
    "plan N2 --T '300 K' --rig rig-1968 --flow '0.17 cm3/s' --date 2026-03-02 --json",
    "records issue calibration/again.csv --by A --checked-by B --valid-for '12 months' --json",
    "records list --json",
    "records show 3 --json",
    "records history capillary-9 --json",
    "records impact 2 --json",
    "records withdraw 5 --why mistaken --by A --json",
    "records verify --json",
    # Since 0.2:
    f"records issue {MADE_UP} --by A --checked-by B --json",
    "records show 7 --json",
    f"compare {MADE_UP} --tolerance 5% --guard-band U --json",
    "predict R40 --T '273 K' --measured '293.15 K, 0.183 cP' --json",
    "steady example/logs/r134a-simulated.csv --rig modern-simulated "
    "--fluid R134a --phase liquid --json",
    "reduce example/runs/r134a-simulated.csv --json",
    "budget example/runs/r134a-simulated.csv --point 1 --json",
]
ADDRESSES = [
    "/",
    "/document.css",
    "/static/workbench.css",
    "/static/workbench.js",
    f"/run?sheet={RAW}",
    f"/run?sheet={RAW}&sheet={MADE_UP}",
    f"/run/point?sheet={RAW}&point=1",
    f"/run/fit?sheet={MADE_UP}&model=sqrt&reference=coolprop",
    *(f"/run/report?sheet={RAW}&format={kind}" for kind in ("pdf", "html", "xlsx")),
    "/calibrations",
    "/record?name=0003-capillary-9",
    "/certificate?name=0003-capillary-9&format=html",
    "/history?instrument=capillary-9",
    f"/open?sheet={RAW}",
    "/new?rig=rig-1968",
]


def make_lab(folder):
    shutil.copytree(FIXTURES / "format-1", folder)
    for source, target, old, new in [
        (RAW, "runs/refused.csv", b"7.288", b"7.2S8"),
        ("calibration/capillary-9.csv", "calibration/again.csv", b"date,196", b"date,197"),
    ]:
        content = (folder / source).read_bytes()
        assert old in content
        (folder / target).write_bytes(content.replace(old, new))
    return folder


def options(command, name=""):
    """Each option's and argument's manner, under its command and name."""
    found = set()
    arguments = (p for p in command.params if p.param_type_name == "argument")
    found |= {f"{name}: argument {place}" for place, _ in enumerate(arguments, 1)}
    for one in (p for p in command.params if p.param_type_name == "option"):
        manners = {"flag": one.is_flag, "value": not one.is_flag, "repeats": one.multiple}
        manners |= {"optional": not one.required, f"default {one.default}": one.default}
        for spelling in *one.opts, *one.secondary_opts:
            found |= {f"{name}: {spelling} {manner}" for manner, so in manners.items() if so}
    for word, subcommand in getattr(command, "commands", {}).items():
        found |= options(subcommand, f"{name} {word}".strip())
    return found


def keys(value, path=""):
    """The path to each value of a JSON object, with its type."""
    if isinstance(value, dict | list):
        pairs = value.items() if isinstance(value, dict) else (("[]", item) for item in value)
        return {path}.union(*(keys(item, f"{path}/{key}") for key, item in pairs))
    kind = {bool: "boolean", int: "number", float: "number", str: "text"}.get(type(value))
    return {path, f"{path} is {kind}"} if kind else {path}


def outcome(line):
    """A command's status, and the keys or headings of what it gives."""
    printed = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with contextlib.redirect_stdout(printed):
        try:
            cli.main(shlex.split(line))
        except SystemExit as stop:
            found = {f"status {stop.code}"}
    if "--json" in line and (text := printed.buffer.getvalue()):
        found |= keys(json.loads(text))
    if line.endswith("-o points.csv"):
        headings = Path("points.csv").read_text("utf-8-sig").splitlines()[0].split(",")
        found |= {heading for heading in headings if "_shared_" not in heading}
    return found


def pages():
    from viscoreduce.web.app import create_app

    app = create_app(Path.cwd())
    rules = app.url_map.iter_rules()
    found = {f"{way} {rule.rule.partition('<')[0]}" for rule in rules for way in rule.methods}
    for address in ADDRESSES:
        page = app.test_client().get(address, follow_redirects=True)
        found.add(f"{address}: {page.status_code} {page.mimetype}")
    return found


def python():
    result = viscoreduce.reduce(sheet=RAW, lab=".", omit=["slip"], k=2)
    named = {"result": result, "point": result.points[0], "error": viscoreduce.InputError("")}
    named["curve"] = viscoreduce.fit(MADE_UP)
    named["comparison"] = viscoreduce.compare(MADE_UP)
    named["prediction"] = viscoreduce.predict("R22", 300)
    named["calibration"] = viscoreduce.calibrate("calibration/capillary-9.csv")
    found = {f"{name}.{key}" for name, one in named.items() for key in dir(one) if key[0] != "_"}
    for name, one in named.items():
        found |= {f"{name}.table: {column}" for column in getattr(one, "table", [])}
    for name in "reduce", "calibrate", "fit", "compare", "predict":
        arguments = inspect.signature(getattr(viscoreduce, name)).parameters.values()
        found |= {f"{name}({one.name}: {one.kind.description})" for one in arguments}
    return found | {*viscoreduce.__all__, *result.table.columns} | keys(result.provenance)


def survey():
    """Everything, in the working folder, which `make_lab` made."""
    found = {"options": options(typer.main.get_command(cli.application()))}
    found |= {line: outcome(line) for line in LINES}
    return found | {"workbench": pages(), "python": python()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(make_lab(Path(scratch, "lab"))):
        surveyed = {part: sorted(facts) for part, facts in survey().items()}
    path = FIXTURES / f"interface-{viscoreduce.__version__.rpartition('.')[0]}.json"
    path.write_text(json.dumps(surveyed, indent=0) + "\n")
