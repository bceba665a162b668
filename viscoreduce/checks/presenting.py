"""Checks of the apparatus: their verdicts, their list and their control chart."""

from collections.abc import Callable
from typing import Any

import numpy as np

from viscoreduce.checks.agreement import RULE
from viscoreduce.checks.judging import Check, CheckSeries
from viscoreduce.documents import plots
from viscoreduce.documents.blocks import (
    Axes,
    Block,
    Callout,
    Document,
    Figure,
    Picture,
    Table,
    Text,
    warnings,
)
from viscoreduce.documents.numbers import fixed, per_cent
from viscoreduce.reduction import provenance

_WORDS = {True: "PASS", False: "FAIL"}


def summary(check: Check) -> str:
    """A check in one line."""
    simulated = " (simulated)" if check.simulated else ""
    text = f"{_WORDS[check.result.passed]}: {check.sheet}{simulated}, {check.date}. "
    text += f"The result for {check.fluid} is {check.result}"
    if not check.independent:
        text += "; not independent, because the tubes were calibrated with this fluid"
    if check.weak:
        text += "; weak, because the reference is very uncertain"
    return text


def verdicts(checks: list[Check], what: str = "Check") -> list[Block]:
    """A callout for each check."""
    return [
        Callout("good" if check.result.passed else "bad", f"{what}, {summary(check)}.")
        for check in checks
    ]


def _draw_rig(above: Axes, below: Axes, checks: list[Check], changes: list[list[Check]]) -> None:
    days: Any = np.array([check.date for check in checks], "datetime64[D]")
    deviations, bars = 100 * np.transpose([(c.result.deviation, c.result.expanded) for c in checks])
    En = deviations / bars
    below.plot(days, En, color="#999999", linewidth=0.8)
    for number, fluid in enumerate(dict.fromkeys(check.fluid for check in checks)):
        own, style = [check.fluid == fluid for check in checks], plots.series_style(number)
        above.errorbar(days[own], deviations[own], bars[own], elinewidth=0.8, label=fluid, **style)
        below.plot(days[own], En[own], **style)
    if (failed := abs(En) > 1).any():
        below.scatter(days[failed], En[failed], label="failed", **plots.RING)
    for number, later in enumerate(later for later in changes if later[0] in checks):
        ends = days[[checks.index(later[0]), checks.index(later[-1])]]
        below.axvspan(*ends, fc="#E69F00", alpha=0.2, label=None if number else "changed")
    for limit, label in (-1, None), (1, "limits"):
        below.axhline(limit, color=plots.RING["edgecolors"], lw=0.9, linestyle="--", label=label)
    below.set_ylabel("En")
    above.set(ylabel="Deviation [%]", title=checks[0].rig)
    for axes in above, below:
        axes.axhline(0, color="black", linewidth=0.8)
        plots.legend(axes)


def chart(found: CheckSeries) -> Picture:
    """For each rig the deviations, and beneath them the normalised errors between their limits."""

    def draw(canvas: Figure) -> None:
        canvas.set_size_inches(7.2, 0.4 + 4 * len(found.by_rig))
        panels = canvas.subplots(2 * len(found.by_rig), sharex=True)
        changes = [later for later, _ in found.changes]
        for pair, checks in zip(panels.reshape(-1, 2), found.by_rig.values(), strict=True):
            _draw_rig(pair[0], pair[1], checks, changes)
        first, last = (np.datetime64(found.checks[end].date) for end in (0, -1))
        margin = max((last - first) // 25, np.timedelta64(3, "D"))
        panels[-1].set(xlim=(first - margin, last + margin), xlabel="Date")

    return Picture(draw, "Control chart: each deviation with its U, and its normalised error En.")


def _row(check: Check, link: Callable[[str], str]) -> list[str]:
    verdict, result = [_WORDS[check.result.passed]], check.result
    if not check.independent:
        verdict.append("not independent")
    if check.weak:
        verdict.append("weak")
    sheet = f"{link(check.sheet)} (simulated)" if check.simulated else link(check.sheet)
    numbers = per_cent(result.deviation, 2, True), per_cent(result.expanded)
    words = fixed(result.normalised, signed=True), ", ".join([*verdict, *check.flags])
    return [str(check.date), sheet, check.fluid, *numbers, *words]


def document(found: CheckSeries, link: Callable[[str], str] = str) -> Document:
    """What `checks` prints. `link` turns a sheet's name into a link."""
    rows: list[list[str]] = []
    for rig, checks in found.by_rig.items():
        rows += [[f"Rig {rig}"], *(_row(check, link) for check in checks)]
    headers = ["Date", "Sheet", "Fluid", "Deviation [%]", "U [%]", "En", "Verdict, warnings"]
    advice = 'To make one, give a run of a reference fluid the purpose "check".'
    blocks: list[Block] = [Text(f"There are no checks. {advice}")]
    if rows:
        last = [c for line in found.by_rig.values() for c in line if c.date == line[-1].date]
        table = Table(headers, "lllrrrl", rows)
        blocks = [*verdicts(last, "Last check"), table, Text(RULE), chart(found)]
    simulated = any(check.simulated for check in found.checks)
    return Document("Checks of the apparatus", blocks + warnings(found.warnings), simulated)


def check_json(check: Check) -> dict[str, Any]:
    """The deviation and its expanded uncertainty are fractions."""
    return {
        "sheet": check.sheet,
        "date": check.date,
        "rig": check.rig,
        "fluid": check.fluid,
        "reference": check.result.reference,
        "points": check.result.size,
        "deviation": check.result.deviation,
        "U_deviation": check.result.expanded,
        "normalised_error": check.result.normalised,
        "passed": check.result.passed,
        "deciding_point": check.result.place,
        "independent": check.independent,
        "flags": check.flags,
        "simulated": check.simulated,
    }


def as_json(found: CheckSeries) -> dict[str, Any]:
    """What `checks --json` prints."""
    return {
        "simulated": any(check.simulated for check in found.checks),
        "checks": list(map(check_json, found.checks)),
        "warnings": provenance.notices_json(found.warnings),
    }
