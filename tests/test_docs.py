"""The manual's commands run, its examples hold, and its links lead somewhere."""

import doctest
import re
import runpy
from pathlib import Path

import pytest
from support import RAW, ROOT

import viscoreduce

PAGES = sorted((ROOT / "docs").glob("*.md"))
README = (ROOT / "README.md").read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def script(page):
    """The files to save and the commands to run, in their order."""
    text = page.read_text(encoding="utf-8")
    return re.findall(r"(?:<!-- (\S+) -->\n```\w+|```sh)\n(.*?)```", text, re.S)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if script(p) and p.stem != "performance"], ids=lambda p: p.stem
)
def test_commands(cli, monkeypatch, page):
    for file, content in script(page):
        if file:
            Path(file).write_text(content, encoding="utf-8")
            continue
        for program, _, arguments in (line.partition(" ") for line in content.splitlines()):
            if program == "cd":
                monkeypatch.chdir(arguments)
            else:
                assert program == "viscoreduce"
                assert cli(arguments).status == 0


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples(lab, page):
    outcome = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_the_readme_shows_what_its_command_prints(cli):
    assert blocks(README, "sh")[0].strip().endswith(f"viscoreduce reduce {RAW}")
    assert blocks(README, "text")[0] in cli("reduce", RAW).out


def test_ci_runs_the_readmes_test_command():
    assert blocks(README, "sh")[1].strip() in (ROOT / ".ci/run").read_text()


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.stem)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^#)]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_figure_can_be_redrawn():
    script = runpy.run_path(str(ROOT / "scripts/draw_figures.py"))
    drawn = {path.name for path in (ROOT / "docs/img").iterdir()}
    assert drawn == {*script["PLOTS"], *script["RIGS"]}


def test_the_citation_names_this_version():
    assert f"version: {viscoreduce.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_generated_pages_are_up_to_date():
    pages = runpy.run_path(str(ROOT / "scripts/write_reference.py"))["PAGES"]
    for name, page in pages.items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == page(), name
