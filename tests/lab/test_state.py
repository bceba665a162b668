"""An operation reads the lab once, and the cache never gives a value that is out of date."""

import os
import shutil
from pathlib import Path

import pytest
from lxml import html
from support import NITROGEN, RAW, RIG, edit

from viscoreduce.api import records, reducing, reporting
from viscoreduce.lab import store
from viscoreduce.lab.state import LabState
from viscoreduce.messages import InputError
from viscoreduce.web.app import create_app


@pytest.fixture
def calls(monkeypatch):
    """The names of the costly steps, in the order in which they are taken."""
    taken = []

    def count(module, name):
        original = getattr(module, name)

        def counted(*arguments, **options):
            taken.append(name)
            return original(*arguments, **options)

        monkeypatch.setattr(module, name, counted)

    count(store, "read")
    count(reducing, "reduce_sheet")
    return taken


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (f"reduce {RAW} {NITROGEN}", ["read", "reduce_sheet", "reduce_sheet"]),
        (f"report {RAW} -o r.html", ["read", "reduce_sheet"]),
        (f"records issue {RAW} --by NAME", ["read", "reduce_sheet", "read"]),
        ("records issue calibration/capillary-9.csv --by NAME", ["read"]),
        ("records history capillary-9", ["read"]),
        ("records impact capillary-9", ["read"]),
        ("records verify", ["read"]),
    ],
)
def test_a_command_reads_the_chain_once_and_again_only_under_the_lock(
    cli, calls, command, expected
):
    cli(command)
    assert sorted(calls) == sorted(expected)


@pytest.mark.slow
def test_a_click_on_issue_reads_the_chain_once_and_reduces_once(lab, calls):
    client = create_app(lab).test_client()
    (form,) = html.fromstring(client.get(f"/issue?sheet={RAW}").text).xpath("//form[@data-draft]")
    calls.clear()
    answer = client.post(form.action, data=dict(form.form_values()) | {"by": "NAME"})
    assert "0005-report" in answer.location
    assert calls == ["read", "reduce_sheet", "read"]  # the last is the store's, under the lock


@pytest.mark.slow
def test_the_draft_that_was_checked_is_what_is_stored(lab):
    runs = reducing.reductions([Path(RAW)], LabState(lab))
    draft, shown = reporting.draft_report(runs, reporting.ReportOptions()), Path(RAW).read_bytes()
    Path(RAW).write_bytes(shown + b"\n")
    assert records.issue_draft(draft, "NAME").record.report.file(RAW) == shown
    runs = reducing.reductions([Path(RAW)], LabState(lab))
    assert reporting.draft_report(runs, draft.options).fingerprint != draft.fingerprint


@pytest.mark.slow
def test_a_draft_is_refused_if_its_calibration_was_withdrawn_meanwhile(lab):
    runs = reducing.reductions([Path(RAW)], LabState(lab))
    draft = reporting.draft_report(runs, reporting.ReportOptions())
    records.withdraw(LabState(lab), "thermocouples-1968", "OTHER", "wrong bath")
    with pytest.raises(InputError, match="have just changed"):
        records.issue_draft(draft, "NAME")


@pytest.mark.slow
def test_a_report_says_that_its_reference_was_replaced(cli):
    old = Path(NITROGEN).read_text(encoding="utf-8")
    Path("runs/new.csv").write_text(f"replaces,{NITROGEN}\n{old}", encoding="utf-8")
    shutil.copy(NITROGEN, "runs/mine.csv")
    said = cli(f"report runs/mine.csv --reference {NITROGEN} -o r.html").err
    assert "runs/new.csv replaces this sheet" in " ".join(said.split())
    assert "runs/new.csv replaces this sheet" in Path("r.html").read_text(encoding="utf-8")


def test_a_value_from_a_file_is_kept_until_the_file_changes(lab):
    path, computed = lab / RAW, []
    os.utime(path, (1e9, 1e9))

    def first_bytes():
        return LabState(lab).from_file("test", path, lambda p: computed.append(1) or p.read_bytes())

    before = first_bytes()
    assert first_bytes() == before and len(computed) == 1
    path.write_bytes(before.swapcase())  # the same size
    assert first_bytes() == before.swapcase()


def test_a_value_from_a_run_is_kept_until_a_rig_or_the_records_change(lab):
    for path in lab.glob("calibration/*"):
        os.utime(path, (1e9, 1e9))
    numbers = iter(range(9))

    def value():
        state = LabState(lab)
        return state.from_run("test", state.read(lab / RAW), lambda: next(numbers))

    assert [value(), value()] == [0, 0]
    records.withdraw(LabState(lab), "capillary-9", "NAME", "broken")
    assert [value(), value()] == [1, 1]
    edit(RIG, "[tubes", "\n[tubes")
    assert value() == 2
