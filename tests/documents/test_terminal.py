"""Whatever a command prints fits 80 columns, and no number is cut."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import AS_PUBLISHED, NITROGEN, RAW

from viscoreduce.documents import terminal
from viscoreduce.documents.terminal import TextTable, wrap

REAL_WIDTH = terminal.width
LIQUID = "runs/r134a-simulated.csv"
COMMANDS = [
    f"reduce {RAW} {NITROGEN} {LIQUID}",
    f"reduce {RAW} --steps --unit 'Pa s'",
    f"budget {AS_PUBLISHED} --all --tally --scale fluid=2 --target '0.5 %' --monte-carlo 1000",
    f"budget {NITROGEN} --all",
    f"budget {LIQUID} --point 1 --unit 'Pa s'",
    "calibrate calibration/capillary-9.csv",
    "calibrate calibration/thermocouples-1968.csv",
    "calibrate calibration/burette-simulated.csv",
    f"fit {NITROGEN}",
    f"compare {NITROGEN}",
    "predict R22 --T '250..350..50 K'",
    "plan R22 --T '240..370 K' --bore '0.3 mm' --bore '0.5 mm'",
    "plan N2 --T '250..350..50 K' --rig rig-1968",
    "simulate N2 --T '250..330..20 K' --rig rig-1968 --seed 2 -o runs/trial.csv",
    "steady logs/LOG --rig modern-simulated --fluid R134a --phase liquid -o runs/logged.csv",
    "checks",
    "records list",
    "records show 2",
    "records verify",
    "records impact 2",
    "explain",
    "explain gradient",
]


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_fits_80_columns(cli, lab, monkeypatch, command):
    monkeypatch.setattr(terminal, "width", REAL_WIDTH)
    printed = cli(command.replace("LOG", min((lab / "logs").glob("*.csv")).name)).out
    assert [line for line in printed.splitlines() if len(line) > 80] == []


NUMBERS = st.floats(-1e9, 1e9).map(lambda x: f"{x:.7g} ± {abs(x) / 7:.2g}"[:30])
TEXTS = st.lists(st.text("abcdef/", min_size=1, max_size=90), max_size=8).map(" ".join)


@pytest.mark.slow
@given(st.data(), st.text("lr", max_size=14))
def test_any_table_fits_and_keeps_its_numbers_whole(data, align):
    align = f"l{align}"
    headers = [data.draw(TEXTS)[:30] for _ in align]
    rows = [[data.draw(NUMBERS if side == "r" else TEXTS) for side in align] for _ in range(2)]
    lines = [line for line, _ in TextTable(headers, align, rows, 80).lines("-")]
    assert max(map(len, lines)) <= 80
    for row in rows:
        numbers = (cell for cell, side in zip(row, align, strict=True) if side == "r")
        assert all(any(number in line for line in lines) for number in numbers)


def test_a_hash_moves_beneath_its_row_in_one_piece():
    row = ["runs/a-long-name-of-a-sheet.csv", "12", "ab" * 32]
    lines = [
        line for line, _ in TextTable(["File", "Rows", "SHA-256"], "lrl", [row], 80).lines("-")
    ]
    assert lines[2:] == ["runs/a-long-name-of-a-sheet.csv    12", f"    SHA-256: {'ab' * 32}"]


@pytest.mark.parametrize("width", range(14, 40))
def test_a_figure_stays_on_one_line(width):
    lines = wrap("the result is 9.53 ± 0.31 or 3.2 % with k = 1.96 today", width)
    assert not any(re.search(r"^[±%=]|[±=]$", line) for line in lines)
