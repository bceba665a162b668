"""A new lab folder."""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from viscoreduce.files import write_atomically
from viscoreduce.messages import InputError
from viscoreduce.reduction import blank, rig
from viscoreduce.reports.blank_sheets import BLANKS

RIGS = {"1968": "rig.toml", "modern": "rig-modern.toml"}
"""The template of each kind of rig."""

_EXAMPLE_FOLDERS = ("calibration", "runs", "points", "logs")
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
            raise InputError(
                "this already exists, so nothing was written. Choose another folder.",
                path.as_posix(),
            )
    if not (folder / ".gitignore").exists():
        contents[".gitignore"] = _IGNORED
    contents |= {"runs/.gitkeep": b"", "calibration/.gitkeep": b""}  # git drops an empty folder
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, content)
