"""The catalogue of warnings, the command `explain`, and hints."""

import pickle
import re

import pytest
from support import RAW, ROOT

from viscoreduce import InputError, codes
from viscoreduce.codes.code import declare
from viscoreduce.documents.blocks import warnings
from viscoreduce.messages import Hint, Notice, front_end, option

ALL = sorted(codes.CATALOGUE.values())


def text_of(folder):
    files = (path for path in (ROOT / folder).rglob("*.py") if path.parent.name != "codes")
    return "\n".join(path.read_text(encoding="utf-8") for path in files)


def constant(code):
    return next(name for name, value in vars(codes).items() if value is code)


def test_every_code_is_explained_in_sentences():
    sentence = re.compile(r".{10,}[.?]$")
    assert [c for c in ALL if not (sentence.match(c.meaning) and sentence.match(c.remedy))] == []


def test_every_code_is_named_in_a_test():
    tests = text_of("tests")
    assert [c for c in ALL if f'"{c}"' not in tests and f"codes.{constant(c)}" not in tests] == []


def test_a_code_cannot_be_declared_twice():
    with pytest.raises(ValueError, match="twice"):
        declare("gradient", codes.Severity.NOTE, "", "")


def test_a_code_from_another_version_counts_against_the_result():
    assert codes.named("from-the-future").severity == "result"
    assert codes.named("gradient") is codes.GRADIENT


def test_a_code_survives_pickling():
    again = pickle.loads(pickle.dumps(codes.GRADIENT))
    assert (again, again.remedy) == ("gradient", codes.GRADIENT.remedy)


def test_explain_prints_one_entry(cli):
    text = " ".join(cli("explain near-dew-point").out.split())
    assert codes.NEAR_DEW_POINT.meaning in text and codes.NEAR_DEW_POINT.remedy in text


def test_explain_lists_the_catalogue_as_json(cli):
    entries = cli.json("explain")["warnings"]
    assert [entry["code"] for entry in entries] == ALL
    assert {tuple(entry) for entry in entries} == {("code", "severity", "meaning", "remedy")}
    assert {entry["severity"] for entry in entries} == {"result", "record", "note"}


def test_explain_proposes_the_nearest_code(cli):
    assert 'Did you mean "near-dew-point"?' in cli.error("explain near-dewpoint")


def test_explain_finds_codes_by_a_word_of_their_explanation(cli):
    assert '"flow-dependence"' in cli.error("explain leak")


def test_json_warnings_carry_their_severity(cli):
    severities = {w["code"]: w["severity"] for w in cli.json("reduce", RAW)["warnings"]}
    assert severities["near-dew-point"] == "result"


def test_warnings_about_the_result_come_first_and_apart():
    notices = [Notice(code, code) for code in (codes.SKIPPED, codes.UNISSUED, codes.GRADIENT)]
    assert [[item.code for item in box.items] for box in warnings(notices)] == [
        ["gradient"],
        ["unissued"],
        ["skipped"],
    ]


@pytest.mark.parametrize(
    ("name", "text", "spelling"),
    [
        ("command", "a.csv: no lab. Use --lab.", "--guard-band"),
        ("python", "a.csv: no lab. Pass lab=.", "guard_band"),
        ("workbench", "a.csv: no lab.", "guard band"),
    ],
)
def test_a_hint_is_worded_for_each_front_end(name, text, spelling):
    error = InputError("no lab.", hint=Hint("Use --lab.", "Pass lab=.")).at("a.csv")
    with front_end(name):
        assert (str(error), error.cause, option("guard_band")) == (text, "no lab.", spelling)
