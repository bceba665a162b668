"""Tables fit a terminal of 80 columns."""

import pytest
from support import NITROGEN


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        f"fit {NITROGEN}",
        "fit points/results-1968-r22.csv --model poly4",
        "fit points/results-1968-r22.csv --model poly6",
        f"compare {NITROGEN} points/results-1968-nitrogen.csv --u 1% --tolerance 1% --guard-band U",
        "compare runs/r134a-simulated.csv",
        "predict R22 --T 200..400K",
        "predict --list",
        "plan N2 --T 200..300..50K --rig rig-1968 --flow 3cm3/s",
        "plan R22 --T 250..350K --bore 0.4mm --bore 2mm",
    ],
)
def test_no_table_is_wider(cli, monkeypatch, line):
    monkeypatch.setattr("viscoreduce.documents.terminal.width", lambda: 1000)  # so none is folded
    rules = [row for row in cli(line, status=None).out.splitlines() if row.startswith("─")]
    assert rules and max(map(len, rules)) <= 80
