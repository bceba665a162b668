"""What the keys of each kind of sheet are called in a form, and the lists that they come from."""

from dataclasses import replace

from viscoreduce.api.workbench import contents, editing, grids
from viscoreduce.api.workbench.editing import Field
from viscoreduce.api.workbench.grids import Grid
from viscoreduce.messages import InputError
from viscoreduce.web import context, editor
from viscoreduce.web.editor import Editor, Input

_MADE_UP = Field("simulated", "Data")
_RUN = [
    Field("rig", "Rig"),
    Field("fluid", "Fluid", "From the list, or a blend"),
    Field("phase", "Phase"),
    Field("date", "Date", "Year-month-day"),
    Field("operator", "Operator"),
    Field("purpose", "Purpose"),
    Field("sample", "Sample", "As the report should name it"),
    Field("customer", "Customer"),
    Field("received", "Received on", "Year-month-day"),
    Field("purity", "Purity", "As stated for the sample"),
    Field("fractions", "Fractions are by", "For a blend such as R32:0.7+R125:0.3"),
    Field("omit", "Corrections to leave out", "Usually none"),
    _MADE_UP,
    Field("note", "Note"),
]
_COLUMNS = [Field(grids.EXCLUDE, "To strike the row out, say why")]
_CHOICES = {
    "phase": {"gas": "gas", "liquid": "liquid"},
    "fractions": {"": "not stated", "mass": "mass", "mole": "mole"},
    "purpose": {"": "a measurement", "check": "a check of the apparatus"},
    "simulated": {"": "measured", "yes": "simulated: made up"},
}


def offer(key: Field, shown: Input) -> Input:
    """The field, with the list that it is chosen from."""
    lab = context.lab()
    if key.name == "fluid":
        return replace(shown, hints=editing.fluids())
    if key.names:
        return replace(shown, hints=contents.instruments(contents.records(lab), key.names))
    options = lab.rigs() if key.name == "rig" else key.choices
    return replace(shown, choices=_CHOICES.get(key.name) or {name: name for name in options})


def editor_of(grid: Grid, kind: str, faults: list[InputError]) -> Editor:
    """The fields of a run or a calibration."""
    keys, columns = (
        _RUN if kind == "run" else [],
        _COLUMNS + editing.run_columns(context.lab(), grids.key(grid, "rig")),
    )
    if form := editing.calibration_forms().get(grids.key(grid, "kind").casefold()):
        keys, columns = [*form.keys, _MADE_UP], columns + form.columns
    return editor.build(grid, keys, columns, faults, offer)
