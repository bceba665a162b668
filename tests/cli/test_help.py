"""Every command's help reads as English, and its examples run."""

import re
import shlex

import pytest
import typer
from support import process

from viscoreduce.cli import application
from viscoreduce.cli.help import parts
from viscoreduce.reduction.corrections import CORRECTIONS


def commands(group, above=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{above}{name} ")
        else:
            yield f"{above}{name}", command


COMMANDS = dict(commands(typer.main.get_command(application())))


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_help_names_no_python_type_and_explains_everything(cli, name):
    text = cli(name, "--help").out
    assert not re.search(r"<\w+|list\[|[{}]|\bTEXT\b|\bNone\b", text.replace('{ "', ""))
    assert [p.name for p in COMMANDS[name].params if not p.help] == []
    assert re.search(rf"^Examples?:\n(  .*\n)*?  viscoreduce {name}\b", text, re.M)


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_examples_run_in_the_example_lab(cli, name):
    for program, *arguments in map(shlex.split, parts(COMMANDS[name].help)[1]):
        assert program == "viscoreduce"
        if name == "serve":  # it would not end
            COMMANDS[name].make_context(name, arguments[1:])
        else:
            assert cli("", *arguments).status == 0


@pytest.mark.parametrize("group", ["", "records"])
def test_no_summary_is_cut_short(cli, group):
    assert re.findall(r".*\.\.\.$", cli(group, "--help").out.partition("Commands:")[2], re.M) == []


def test_help_names_every_correction(cli):
    text = "".join(cli("reduce --help").out.split())
    assert [name for name in CORRECTIONS if name not in text] == []


@pytest.mark.slow
@pytest.mark.parametrize(("typed", "offered"), [("red", "reduce"), ("reduce --st", "--steps")])
def test_the_shell_can_complete(monkeypatch, typed, offered):
    monkeypatch.setenv("_VISCOREDUCE_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"viscoreduce {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert process().stdout.decode().split() == [offered]
