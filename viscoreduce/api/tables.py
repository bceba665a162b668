"""The table of a Python result, given back to `fit` or `compare`.

A table has no columns for the errors that its points share, and pandas does not carry hidden data
through a filter or a merge. So the points behind recent tables are kept here, and each row is
recognised by its exact values.
"""

import re
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from viscoreduce import codes
from viscoreduce.fitting import sources
from viscoreduce.fitting.dataset import Dataset, joined
from viscoreduce.messages import Notice
from viscoreduce.reduction.reduce import Reduction
from viscoreduce.sheets import marks, reader

if TYPE_CHECKING:
    import pandas as pd

_RECENT: deque[list[tuple[Dataset, dict[str, Any]]]] = deque(maxlen=200)
_NUMBERS = ["T_K", "eta_Pa_s", "u_eta_Pa_s", "u_T_K", "p_Pa"]
_OTHERS = ["sheet", "point", "source", "fluid", "phase", "rho_kg_m3", "correlation", "flags"]


def frame(content: Any) -> "pd.DataFrame":
    """A table of columns or of rows. pandas loads late, as the commands do not need it."""
    import pandas as pd

    return pd.DataFrame(content)


def remember(reductions: list[Reduction]) -> None:
    """Keep the points behind a table, with their shared errors."""
    runs = []
    for one in reductions:
        p = one.points
        numbers = dict(zip(_NUMBERS, (p.T, p.eta, p.u_eta, p.u_T, p.p), strict=True))
        runs.append((sources.from_reduction(one), numbers))
    _RECENT.appendleft(runs)


def opened(source: Any) -> Any:
    """A result's table from the file that its `to_csv` wrote. Any other source is left as it is."""
    if isinstance(source, str | PathLike) and Path(source).is_file():
        with Path(source).open("rb") as file:
            if re.search(rb"\bT_K,.*\beta_Pa_s,.*\bsimulated\b", file.readline(5000)):
                import pandas as pd

                return pd.read_csv(source)
    return source


def is_result_table(source: object) -> bool:
    """Whether this is the table of a result, or a part of one."""
    return {"T_K", "eta_Pa_s"} <= set(getattr(source, "columns", ()))


def _recognised(table: "pd.DataFrame") -> Dataset | None:
    """The points of these rows, if none has been changed since it was reduced."""
    names = [name for name in _NUMBERS if name in table]
    wanted, parts = {tuple(row) for row in table[names].fillna(0).to_numpy().tolist()}, []
    for data, numbers in (run for runs in _RECENT for run in runs):
        rows = list(map(tuple, np.nan_to_num([numbers[name] for name in names]).T.tolist()))
        part = data.take(np.array([row in wanted for row in rows], bool))
        if part and part.fluid[0] in set(table.get("fluid", part.fluid)):
            wanted -= set(rows)
            kept = set(part.label)
            notices = (n for n in part.notices if not n.points or kept & set(n.points))
            parts.append(replace(part, notices=tuple(notices)))
    return joined(parts) if parts and not wanted else None


def points_of(table: "pd.DataFrame", keys: Mapping[str, object]) -> Dataset:
    """The points in a result's table: with their shared errors, or else with a warning."""
    if "exclude" in table:
        table = table[[not marks.excludes(str(x)) for x in table["exclude"].fillna("")]]
    if "u_shared" not in keys and (found := _recognised(table)):
        return found
    known = table[[name for name in _NUMBERS + _OTHERS if name in table and name not in keys]]
    if "simulated" in table:
        known = known.assign(data=np.where(table["simulated"], "simulated", "measured"))
    data = sources.from_sheet(reader.from_frame(known, keys, "the table"))
    message = (
        "this table was changed or reloaded, so the errors that its points share are not known. "
        "The uncertainty of the curve may be far too small. Give the result itself or the file of "
        "`reduce -o`, or state the shared uncertainty."
    )
    # A table of the user's own has none of these columns, nor the temperatures of a result.
    recent = {T for runs in _RECENT for run, _ in runs for T in run.T.round(2)}
    copied = "u_eta_Pa_s" in table and set(data.T.round(2)) <= recent
    lost = copied or {"sheet", "correlation", "dof", "k"} & set(table.columns)
    warning = Notice(codes.SHARED_ERRORS_LOST, message)
    return data.warned([warning] if lost and "u_shared" not in keys else [])
