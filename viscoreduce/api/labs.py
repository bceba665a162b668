"""A new lab folder, with a commented rig and blank sheets to fill in at the bench."""

import io
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path

from viscoreduce.calibration.kind import BlankSheet
from viscoreduce.calibration.results import KINDS
from viscoreduce.documents.xlsx import new_workbook
from viscoreduce.files import write_atomically
from viscoreduce.messages import InputError
from viscoreduce.reduction import blank, rig
from viscoreduce.sheets import writer

RIGS = {"1968": "rig.toml", "modern": "rig-modern.toml"}
"""The template of each kind of rig."""

_EXAMPLE_FOLDERS = ("calibration", "runs", "points", "logs")
_ROWS = 20
_IGNORED = b".records.lock\n.drafts/\n"
_SETTINGS = b"""\
# Reports and certificates print these at the top.
name = ""
address = ""

# Two letters, such as "DE". A Digital Calibration Certificate needs them.
country = ""

# Dates such as 03/04/2026 are refused unless the lab states their order here.
# date_order = "DMY"  # or "MDY"
"""


@dataclass(frozen=True)
class Blank:
    """A sheet's title, its keys (filled in, or with a hint), and its column headings."""

    title: str
    filled: dict[str, str]
    hints: dict[str, str]
    headings: tuple[str, ...]

    @property
    def keys(self) -> dict[str, str]:
        """Every key with what it starts as."""
        return self.filled | dict.fromkeys(self.hints, "")

    def as_csv(self) -> bytes:
        """The keys and the header."""
        return writer.to_csv([*self.keys.items(), [], self.headings])

    def as_xlsx(self) -> bytes:
        """The same, ruled, to print on one page."""
        stream = io.BytesIO()
        with new_workbook(stream) as book:
            page = book.add_worksheet("Readings")
            ruled, bold = book.add_format({"border": 1}), book.add_format({"bold": True})
            # As text, "3:22.4" stays a stopwatch time and a date stays as it was typed.
            as_text = book.add_format({"border": 1, "num_format": "@"})
            shaded = {"bg_color": "#e8eef4", "text_wrap": True, "valign": "top"}
            heading = book.add_format({"bold": True, "border": 1} | shaded)
            page.write_string(0, 0, self.title, book.add_format({"bold": True, "font_size": 14}))
            for row, (key, value) in enumerate(self.keys.items(), 2):
                page.write_string(row, 0, key, bold)
                page.merge_range(row, 1, row, 3, value, as_text)
                if hint := self.hints.get(key):
                    page.data_validation(row, 1, row, 1, {"validate": "any", "input_message": hint})
            header = len(self.keys) + 3
            page.write_row(header, 0, self.headings, heading)
            page.set_row(header, 32)
            for row in range(header + 1, header + 1 + _ROWS):
                page.set_row(row, 19)
                for column, text in enumerate(self.headings):
                    style = as_text if text.startswith("time") else ruled
                    page.write_blank(row, column, None, style)
            page.set_column(0, 0, 22)
            page.set_column(1, max(len(self.headings), 4), 14)
            page.set_paper(9)  # A4
            page.fit_to_pages(1, 1)
            if len(self.headings) > 6:
                page.set_landscape()
        return stream.getvalue()


def _of_kind(name: str, form: BlankSheet) -> Blank:
    filled = {"kind": name} | {key.name: key.start for key in form.keys if key.start}
    hints = {key.name: key.help for key in form.keys if not key.start}
    return Blank(form.title, filled, hints, tuple(column.name for column in form.columns))


BLANKS = {
    "run": Blank(
        "Viscometer run",
        {"rig": "rig", "phase": "gas"},
        {"fluid": "Such as R22 or N2", "date": "Year-month-day", "operator": "", "note": ""},
        (),  # those of the lab's rig
    ),
    **{name: _of_kind(name, kind.form) for name, kind in KINDS.items()},
    "points": Blank(
        "Measured viscosities",
        {},
        {"fluid": "Such as R22 or N2", "source": "Who measured them"},
        ("T [K]", "eta [uPa s]", "u_eta [uPa s]", "p [kPa]"),
    ),
}


def _example() -> dict[str, bytes]:
    package = Path(__file__).parent.parent
    root = package / "example" if (package / "example").is_dir() else package.parent  # a checkout
    paths = (path for folder in _EXAMPLE_FOLDERS for path in (root / folder).rglob("[!.]*"))
    return {
        path.relative_to(root).as_posix(): path.read_bytes() for path in paths if path.is_file()
    }


def template(kind: str) -> bytes:
    """A commented rig of one of the kinds in `RIGS`."""
    return files("viscoreduce.reports").joinpath("templates", RIGS[kind]).read_bytes()


def create(folder: Path, kind: str = "1968", example: bool = False) -> None:
    """Make a lab with a commented rig of this kind, or the example lab. Nothing is replaced."""
    contents = _example() if example else {"calibration/rig.toml": template(kind)}
    contents["lab.toml"] = _SETTINGS
    if example:  # the thesis's rig was in Canada
        contents["lab.toml"] = _SETTINGS.replace(b'country = ""', b'country = "CA"')
    headings = tuple(blank.headings(rig.parse(template(kind), RIGS[kind]).rig))
    for name, sheet in BLANKS.items():
        if "rig" in sheet.filled:
            sheet = replace(sheet, headings=headings)
        contents[f"templates/{name}.csv"] = sheet.as_csv()
        contents[f"templates/{name}.xlsx"] = sheet.as_xlsx()
    for path in (folder / name for name in contents):
        if path.exists():
            cause = "this already exists, so nothing was written. Choose another folder."
            raise InputError(cause, path)
    if not (folder / ".gitignore").exists():
        contents[".gitignore"] = _IGNORED
    contents |= {"runs/.gitkeep": b"", "calibration/.gitkeep": b""}  # git drops an empty folder
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, content)
