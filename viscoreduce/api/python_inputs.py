"""Python's dicts and frames as sheets and rigs. They may hold plain SI numbers and `ufloat`s."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from viscoreduce.api import variables
from viscoreduce.files import read_bytes
from viscoreduce.instruments import form, registry
from viscoreduce.instruments.apparatus import RigFile
from viscoreduce.instruments.entries import Stated
from viscoreduce.instruments.roles import TUBES
from viscoreduce.lab import folder as labs
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import InputError, quoted
from viscoreduce.reduction import rig
from viscoreduce.sheets import limits, reader, units, vocabulary
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.quantities import Quantity, Source

if TYPE_CHECKING:
    import pandas as pd

    from viscoreduce.api.results import Rig


def _as_frame(readings: Any, name: str) -> "pd.DataFrame":
    """A frame from a frame, from one row, or from columns. A single value serves every row."""
    import pandas as pd

    if isinstance(readings, pd.DataFrame):
        return readings
    columns = dict(readings)
    lengths = {heading: len(cells) for heading, cells in columns.items() if np.ndim(cells)}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{heading} has {length}" for heading, length in lengths.items())
        raise InputError(f"the columns must have the same number of values: {listed}.", name)
    size = max(lengths.values(), default=1)
    return pd.DataFrame({h: list(c) if h in lengths else [c] * size for h, c in columns.items()})


def sheet_from(
    readings: Any, keys: Mapping[str, object], name: str, date_order: str | None
) -> Sheet:
    """A dict or a frame as a sheet with these keys. It keeps the sources behind any `ufloat`s."""
    uncertain_keys: dict[str, Any] = {
        key: value for key, value in keys.items() if variables.is_ufloat(value)
    }
    frame = _as_frame(readings, name).assign(**uncertain_keys)
    uncertain = {}
    for heading in frame.columns[frame.dtypes == "object"]:
        cells = list(frame[heading])
        if any(map(variables.is_ufloat, cells)):
            uncertain[heading] = cells
            frame[heading] = [getattr(cell, "nominal_value", cell) for cell in cells]
    plain_keys = {key: value for key, value in keys.items() if key not in uncertain_keys}
    sheet = reader.from_frame(frame, plain_keys, name, date_order)
    columns = {}
    for heading, cells in uncertain.items():
        column = vocabulary.heading(str(heading))[0]
        if column and sheet.has(column):
            columns[column] = [cells[row - 1] for row in sheet.layout.rows]
    return replace(sheet, uncertain=_quantities(sheet, columns)) if columns else sheet


def _quantities(sheet: Sheet, columns: dict[str, list[Any]]) -> dict[str, Quantity]:
    """The sources behind each column's `ufloat`s, with coefficients in the column's unit.

    A variable that several points share is a source of its own. The variables that belong to one
    point each are gathered into one source, so that a long table needs no n × n matrix.
    """
    terms = [
        (column, row, source, derivative)
        for column, cells in columns.items()
        for row, cell in enumerate(cells)
        if variables.is_ufloat(cell)
        for source, derivative in variables.terms_of(cell, column, sheet.unit_text(column))
    ]
    labels, users = sheet.labels, defaultdict(set)
    for _, row, source, _ in terms:
        users[source.key].add(labels[row])
    several_points = len(set(labels)) > 1
    gathered: dict[tuple[str, int], Source] = {}
    gathered_in: dict[str, Source] = {}
    taken: Counter[tuple[str, str]] = Counter()
    sources: dict[str, Source] = {}
    coefficients: dict[str, dict[str, Any]] = {column: {} for column in columns}
    for column, row, source, derivative in terms:
        if several_points and len(users[source.key]) == 1 and variables.is_callers(source):
            if source.key not in gathered_in:
                taken[column, labels[row]] += 1
                place = column, taken[column, labels[row]]
                if place not in gathered:
                    gathered[place] = variables.source_of_each_point(source, *place, sheet.size)
                gathered_in[source.key] = gathered[place]
            variables.assign(gathered_in[source.key], labels[row], row, source)
            source = gathered_in[source.key]
        sources[source.key] = source
        if source.key not in coefficients[column]:
            coefficients[column][source.key] = np.zeros(sheet.size)
        coefficients[column][source.key][row] += derivative
    return {
        column: Quantity(0.0, tuple((sources[key], factor) for key, factor in found.items()))
        for column, found in coefficients.items()
    }


def _with_units(given: Any, entry: form.Entry) -> Any:
    """A rig's entry with the SI unit on each plain number, and a `ufloat` as a stated value."""
    unit = units.everyday(entry.kind)[0].label
    if variables.is_ufloat(given) and entry.shape == "value":
        name = " ".join(part for part in entry.path if part != "tubes").replace("_", " ")
        terms = tuple(variables.terms_of(given, name, unit))
        return Stated(given.nominal_value, given.std_dev, has_uncertainty=True, terms=terms)
    if variables.is_ufloat(given):
        cause = 'a ufloat cannot be used here. Give a number, or an uncertainty as {"u": "0.1 %"}.'
        raise InputError(cause, "rig", column=".".join(entry.path))
    if isinstance(given, Mapping):
        sizes = given.keys() & {"value", "limit", "u", "U"}
        inner = replace(entry, shape="error" if entry.shape == "error" else "exact")
        return dict(given) | {key: _with_units(given[key], inner) for key in sizes}
    if isinstance(given, list | tuple):
        return [_with_units(part, entry) for part in given]
    if isinstance(given, Real) and not isinstance(given, bool):
        relative = entry.shape == "error" and entry.kind == "ratio"
        often_in_percent = entry.path[-1] in ("calibration", "drift")
        if often_in_percent and entry.kind not in ("ratio", "temperature") and 0 < float(given) < 1:
            choices = f'"{float(given) * 100:g} %" or "{given:g} {unit}"'
            raise InputError(f"give the unit: {choices}.", "rig", column=".".join(entry.path))
        return f"{float(given) * 100:.16e} %" if relative else f"{float(given):.16e} {unit}"
    return given


def rig_from(tables: "Rig", lab: Lab) -> RigFile:
    """The rig in a file, or in a dict with the same structure."""
    if not isinstance(tables, Mapping):
        path = Path(tables)
        return rig.parse(read_bytes(path, limits.SETTINGS_BYTES), lab.name_of(path), lab.name)
    sections = form.sections(rig.schema())
    entries = {entry.path: entry for section in sections for entry in section.entries if entry.kind}

    def converted(given: Any, path: tuple[str, ...]) -> Any:
        if path in entries:
            return _with_units(given, entries[path])
        if isinstance(given, Mapping):
            return {str(key): converted(part, (*path, key)) for key, part in given.items()}
        return given

    whole = {"format": rig.FORMAT} | converted(tables, ())
    content = json.dumps(whole, default=lambda part: repr(replace(part, terms=())))
    return rig.from_tables(whole, content.encode(), "rig", lab.name)


def _missing_from_rig(tables: Mapping[str, Any]) -> Iterator[str]:
    """What every rig needs, and this dict lacks."""
    tubes = tables.get("tubes", {})
    for name in TUBES:
        tube = tubes.get(name, {})
        needed = ["length"] if "pair" in tubes or "capillary" in tube else ["length", "diameter"]
        yield from (f'rig["tubes"]["{name}"]["{key}"]' for key in needed if key not in tube)


def _missing_from_readings(sheet: Sheet, sensors: Mapping[str, Any] | None) -> Iterator[str]:
    """What this sheet lacks. `sensors` is the rig's table `temperature`, if it is known."""
    if not sheet.has("fluid"):
        yield 'the fluid, as in keys={"fluid": "N2"}'
    series = tuple(kind.columns[0].name.removesuffix("N") for kind in registry.THERMOMETERS)
    numbered = (name for name in sheet.names if name.startswith(series) and name[-1].isdigit())
    if not (any(numbered) or sheet.has("T") or sheet.has("T_long")):
        yield 'the column "T [K]"'
    for tube in TUBES:
        if not (sheet.has(f"dp_{tube}") or sheet.has("level_1")):
            yield f'the column "dp_{tube} [Pa]"'
    flows = [way for kind in registry.FLOWMETERS for way in kind.ways]
    levels = [kind.columns[0] for kind in registry.LEVEL_GAUGES]
    for ways in flows, levels:
        if not any(sheet.has(column.name) for column in ways):
            yield "the column " + " or ".join(quoted(f"{c.name} [{c.si}]") for c in ways)
    if sheet.has("volume") and not sheet.has("time"):
        yield 'the column "time [s]"'
    in_use = [kind for kind in registry.FLOWMETERS if any(sheet.has(c.name) for c in kind.ways)]
    places = [place for kind in in_use for place in kind.places]
    drop_unit = sheet.unit_text("dp_long") if sheet.has("dp_long") else ""
    if sheet.has("level_1") or units.find(drop_unit, "length"):
        places.append("manometer")
    for place in places:
        if sensors is not None and not (sheet.has(f"T_{place}") or place in sensors):
            yield f'the column "T_{place} [K]"'
    known = {column.name: column for kind in registry.INSTRUMENTS for column in kind.columns}
    for name, column in sheet.layout.columns.items():
        if name in known and not column.unit and str(column.cells[0])[-1:].isdigit():
            yield f'the unit of "{name}", as in "{name} [{known[name].si}]"'


def all_that_is_missing(
    sheets: list[Sheet], given: "Rig | None", lab: Path | None
) -> InputError | None:
    """One error that lists everything that the readings and the rig lack, if they lack anything."""
    missing = list(_missing_from_rig(given)) if isinstance(given, Mapping) else []
    sensors = given.get("temperature", {}) if isinstance(given, Mapping) else None
    for sheet in sheets:
        if given is None and not (sheet.has("rig") and labs.search(given=lab)):
            missing.append(
                "the apparatus: rig= a dict or a path, or lab= with the rig's name in keys"
            )
            sensors = {}
        elif given is None and not sheet.has("date"):
            missing.append('the date, as in keys={"date": "2026-03-02"}')
        missing += _missing_from_readings(sheet, sensors)
    if not missing:
        return None
    lines = [f"- {item}" for item in dict.fromkeys(missing)]
    if unknown := [quoted(name) for sheet in sheets for name in sheet.layout.other_columns]:
        lines.append(f"These columns are not known: {', '.join(unknown)}.")
    place = sheets[0].name if sheets else "rig"
    return InputError("\n".join(["these are missing:", *lines]), place)
