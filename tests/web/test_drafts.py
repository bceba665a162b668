"""Nothing that was typed is lost: drafts on disk, a restart, and two tabs."""

import json
from pathlib import Path

import pytest
from support import RAW, link

DP_LONG = "cell-6-10"


@pytest.fixture
def dropped(visitor):
    return visitor.drop(Path(RAW).read_bytes())


@pytest.mark.slow
def test_typing_outlasts_a_restart_and_the_old_page_still_saves(visitor, visit, dropped, lab):
    kept = visitor.submit(dropped, "/autosave", tab="a", step="1", **{DP_LONG: "7.291"}).json
    restarted = visit(lab)
    assert kept["address"] in restarted.get("/").text
    assert 'value="7.291"' in restarted.get(kept["address"]).text
    restarted.submit(dropped, tab="a", step="2", action="save", name="kept", **{DP_LONG: "7.292"})
    assert "7.292" in Path("runs/kept.csv").read_text()
    assert "Drafts" not in restarted.get("/").text and not list(lab.glob(".drafts/*.source"))


@pytest.mark.slow
def test_a_second_tab_gets_a_draft_of_its_own_and_is_told(visitor, dropped):
    first = visitor.submit(dropped, "/autosave", tab="a", step="1", **{DP_LONG: "7.111"}).json
    second = visitor.submit(dropped, "/autosave", tab="b", step="1", **{DP_LONG: "7.222"}).json
    assert not first["conflict"] and "changed in another tab" in second["conflict"]
    assert 'value="7.111"' in visitor.get(first["address"]).text
    assert 'value="7.222"' in visitor.get(second["address"]).text


@pytest.mark.slow
def test_a_stale_tab_saves_nothing_until_it_has_been_told(visitor, dropped):
    visitor.submit(dropped, action="save", name="first")
    told = visitor.submit(dropped, action="save", name="second", **{DP_LONG: "7.222"})
    assert told.status_code == 409 and "saved or discarded in another tab" in told.text
    assert not Path("runs/second.csv").exists()
    visitor.submit(told, action="save")
    assert "7.222" in Path("runs/second.csv").read_text()


@pytest.mark.slow
def test_a_write_that_was_overtaken_does_not_undo_the_later_one(visitor, dropped):
    visitor.submit(dropped, "/autosave", tab="a", step="2", **{DP_LONG: "7.29"})
    late = visitor.submit(dropped, "/autosave", tab="a", step="1", **{DP_LONG: "7.2"}).json
    assert not late["conflict"] and 'value="7.29"' in visitor.get(late["address"]).text


@pytest.mark.slow
def test_a_sheet_that_is_only_looked_at_is_not_listed(visitor):
    visitor.get(f"/open?sheet={RAW}")
    assert "Drafts" not in visitor.get("/").text


@pytest.mark.slow
def test_other_forms_are_drafts_too_and_can_be_discarded(visitor):
    kept = visitor.submit(visitor.get("/lab"), "/autosave", name="Half a na").json
    assert 'value="Half a na"' in visitor.get("/lab").text and "Drafts" in visitor.get("/").text
    assert "Drafts" not in visitor.post("/discard", key=kept["key"]).text


@pytest.mark.slow
@pytest.mark.parametrize("key", ["../runs/x", "token", "..", ""])
def test_a_key_is_never_a_path(visitor, lab, key):
    kept = visitor.post("/autosave", key=key, home="//other.example", **{"cell-0-0": "x"}).json
    assert kept["address"] == f"/draft/{kept['key']}"
    assert json.loads((lab / f".drafts/{kept['key']}.json").read_text())["typed"]
    visitor.post("/discard", key=key)
    assert (lab / ".drafts/token").exists()


@pytest.mark.slow
def test_a_damaged_draft_does_not_stop_the_first_page(visitor, lab):
    (lab / f".drafts/{'0' * 16}.json").write_text("[1")
    assert visitor.get("/").status_code == 200


@pytest.mark.slow
def test_drafts_are_not_written_through_a_link_out_of_the_lab(lab, visit):
    (elsewhere := lab.parent / "elsewhere").mkdir()
    link(lab / ".drafts", elsewhere)
    assert "leads outside" in visit(lab).drop(Path(RAW).read_bytes()).text
    assert not list(elsewhere.iterdir())
