"""A capillary's bore from mercury threads and a pellet. Al-Saloum (1968), appendix X3."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, Self

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real
from viscoreduce.calibration import limits, outliers, presenting
from viscoreduce.calibration.kind import BlankSheet, CalibrationContext, Field, Kind
from viscoreduce.calibration.limits import scatter_of_mean, stated_limit, within
from viscoreduce.calibration.profile import SIMPSON, TRAPEZOID, Bore, Fisher, Profile, Span
from viscoreduce.calibration.stored import LAB_WIDE, Figures, Keys, components, estimate_of
from viscoreduce.documents.blocks import Block, Facts, Figure, Text
from viscoreduce.messages import Notice
from viscoreduce.physics import bore
from viscoreduce.physics.constants import ROOM
from viscoreduce.physics.poiseuille import expansion_factor
from viscoreduce.physics.substances import mercury_density, weighed_volume
from viscoreduce.sheets.sheet import Sheet
from viscoreduce.uncertainty.gum import propagate
from viscoreduce.uncertainty.quantities import Quantity

_MERCURY_LIMIT = 2e-5  # relative; covers the older handbook tables, in g/mL, too
_LENGTHS = ("overall", "cylinder")
_ROOM_RANGE = "the temperature should be between −10 and 100 °C. Check the unit."
LEAST_COVERAGE = 0.8
NOMINAL_TOLERANCE = 0.05
MOST_POSITIONS = 2000
_WITH_CAPS = "overall: with the caps. cylinder: without"


class CapillaryResult(Kind):
    """A capillary's bore."""

    kind: Literal["capillary"] = "capillary"
    gravimetric: Bore
    fisher: Fisher | None
    thread_diameters_m: list[float]
    tube_m: tuple[float, float]
    nominal_diameter_m: float | None
    expansion_per_K: float

    method = (
        "Mean bore from the mass and length of mercury threads; effective bore by Fisher's "
        "integration of a mercury pellet's length along the whole tube; referred to 20 °C. "
        "Al-Saloum (1968), appendix X3."
    )
    caption = "The bore, at 20 °C."
    form = BlankSheet(
        "Capillary calibration",
        [
            Field("pellet_length_is", "Pellet length is", _WITH_CAPS, "overall", _LENGTHS),
            Field("nominal_diameter", "Nominal bore", "For example 0.5 mm"),
            limits.BALANCE,
            Field("thread_mass", "Mass of the mercury thread", "For example 1.6012 g"),
            Field("thread_mass_limit", "Error limit of the mass", "For example 0.001 g"),
            Field("thread_length", "Length of the thread", "For example 60.123 cm"),
            Field("thread_length_limit", "Error limit of the length", "For example 0.002 cm"),
            Field("thread_temperature", "Temperature of the thread", "For example 21.5 degC"),
            Field("pellet_length_limit", "Error limit of a pellet length", "For example 0.002 cm"),
        ],
        [
            Field("position [cm]", "Position", "From one end of the tube to the pellet's middle"),
            Field("length [cm]", "Pellet length", "At this position"),
            Field("h1 [cm]", "First cap", "Height of the meniscus at one end"),
            Field("h2 [cm]", "Second cap", "Height of the meniscus at the other end"),
            Field("T [degC]", "Room temperature", "Not needed in every row"),
        ],
    )

    @property
    def bore(self) -> Bore:
        """The bore that a rig uses."""
        return self.fisher.trapezoid if self.fisher else self.gravimetric

    @classmethod
    def compute(cls, context: CalibrationContext) -> Self:
        sheet, notices = context.sheet, context.notices
        threads, fisher = _read_threads(context), None
        if sheet.has("position") or sheet.has("length"):
            fisher = _fisher(sheet, threads, _read_profile(context, threads))
        result = cls(
            gravimetric=threads.bore(np.ones(len(threads.masses)), Quantity(1.0)),
            fisher=fisher,
            thread_diameters_m=threads.estimates.tolist(),
            tube_m=(0.0, threads.tube_length),
            nominal_diameter_m=sheet.quantity("nominal_diameter", "length", 0.0) or None,
            expansion_per_K=threads.expansion,
        )
        given = {notice.code for notice in notices}  # These name a cell, so they are more useful.
        notices += [notice for notice in _warnings(sheet, result) if notice.code not in given]
        return result

    def figures(self, keys: Keys, at: list[float]) -> Figures:
        return {("bore", "m"): estimate_of(self.bore.diameter_m, self.bore.components, keys)}

    def blocks(self) -> tuple[list[Block], list[Block]]:
        bores, fisher = {"Gravimetric": self.gravimetric}, self.fisher
        if fisher:
            bores |= {"Fisher, trapezoid": fisher.trapezoid, "Fisher, Simpson": fisher.simpson}
        facts = {
            name: presenting.stated(b.diameter_m, b.components, 1e3, " mm")
            for name, b in bores.items()
        }
        facts["Tube"] = f"0 to {self.tube_m[1] * 100:g} cm"
        if fisher:
            facts["Tube"] += f"; the pellet covers {fisher.coverage:.0%}"
            facts["Non-uniformity factor"] = f"{fisher.non_uniformity:.5f}"
        used = "Fisher's bore by the trapezoid rule" if fisher else "the gravimetric bore"
        glass = f"glass that expands by {self.expansion_per_K:g}/K"
        note = f"Diameters are at 20 °C, for {glass}. A rig uses {used}."
        budget = presenting.budget(self.bore.diameter_m, self.bore.components)
        return [Facts(facts), Text(note)], budget

    def draw(self, canvas: Figure) -> None:
        axes, blue = canvas.subplots(), presenting.BLUE
        if fisher := self.fisher:
            x, y = np.array(fisher.position_m) * 100, np.array(fisher.local_diameter_m) * 1e3
            axes.plot(x, y, "o-", color=blue, markersize=4, linewidth=0.8, label="local bore")
            axes.set(xlabel="Position [cm]", xlim=np.array(self.tube_m) * 100)
        else:
            y = np.array(self.thread_diameters_m) * 1e3
            numbers = range(1, len(y) + 1)
            axes.plot(numbers, y, "o", color=blue, label="thread")
            axes.set(xlabel="Thread", xticks=numbers)
        axes.set_ylabel("Diameter [mm]")
        diameter, u = self.bore.diameter_m * 1e3, self.bore.u_diameter_m * 1e3
        presenting.level(axes, diameter, u, "effective bore")


@dataclass(frozen=True)
class Threads:
    """The weighed threads, with the errors that are common to them."""

    masses: Array
    lengths: Array
    caps: Array
    overall: bool
    temperatures: Array
    starts: Array
    expansion: float
    errors: dict[str, Quantity]
    tube_length: float

    def diameters(self, x: Mapping[str, Real]) -> list[Real]:
        """The mean bore along each thread, at 20 °C."""
        found = []
        threads = zip(self.masses, self.lengths, self.caps, self.temperatures, strict=True)
        for mass, length, caps, temperature in threads:
            actual = temperature + x["temperature"]
            density = mercury_density(actual) * x["mercury"]
            volume = weighed_volume(mass + x["mass"], density, x["air"])
            radius = bore.gravimetric_diameter(volume, length) / 2
            cylinder = bore.equivalent_length(length + x["length"], caps, radius, self.overall)
            diameter = bore.gravimetric_diameter(volume, cylinder)
            found.append(diameter / expansion_factor(self.expansion, actual - ROOM, 1))
        return found

    @property
    def estimates(self) -> Array:
        """The diameters, as plain numbers."""
        return np.array(self.diameters({name: q.value for name, q in self.errors.items()}))

    def bore(self, factors: Array, common: Quantity) -> Bore:
        """The mean of the threads' diameters, each times its factor, and all times `common`."""
        scatter = scatter_of_mean(self.estimates * factors, "scatter of the threads", "m")

        def model(x: Mapping[str, Real]) -> Real:
            total = sum(d * factor for d, factor in zip(self.diameters(x), factors, strict=True))
            return total / len(factors) * x["common"] + x["scatter"]

        found = propagate(model, self.errors | {"common": common, "scatter": scatter})
        return Bore(diameter_m=found.value, u_diameter_m=found.u, components=components(found))


def _cap_heights(sheet: Sheet, prefix: str, rows: Mask, lengths: Array) -> Array:
    """The heights of the mercury's two caps in some rows; zero if they are not given."""
    heights = np.zeros((sheet.size, 2))
    for side, name in enumerate((f"{prefix}h1", f"{prefix}h2")):
        if sheet.has(name):
            heights[rows, side] = sheet.complete(name, "length", rows)
            sheet.require(heights[:, side] >= 0, name, "a cap's height cannot be negative.")
    fits = ~rows | (heights.sum(axis=1) < lengths / 2)
    sheet.require(fits, f"{prefix}h1", "the caps are too high for this length. Check the units.")
    return heights[rows]


def _read_threads(context: CalibrationContext) -> Threads:
    """The sheet's threads. Unless the tube's length is stated, it is as far as they reach."""
    sheet = context.sheet
    if not sheet.has("thread_mass"):
        raise sheet.missing("thread_mass", "Give it as a key, or as a column for several threads.")
    if sheet.size == 0:  # a header with nothing beneath it
        raise sheet.error("the table has no rows. Fill it in, or delete its header.")
    masses, lengths = sheet.filled("thread_mass", "mass"), sheet.filled("thread_length", "length")
    both = {"thread_mass": masses, "thread_length": lengths}
    listed = [values for name, values in both.items() if name in sheet.layout.columns]
    rows = np.any(np.isfinite(listed), axis=0) if listed else np.arange(sheet.size) == 0
    for name, kind, values in ("thread_mass", "mass", masses), ("thread_length", "length", lengths):
        sheet.complete(name, kind, rows)
        sheet.require(~rows | (values > 1e-9), name, "the value must be more than zero.")
    temperatures = sheet.complete("thread_temperature", "temperature", rows)
    if not np.all((temperatures > 263) & (temperatures < 374)):
        raise sheet.error(_ROOM_RANGE, "thread_temperature")
    caps = _cap_heights(sheet, "thread_", rows, lengths)
    overall = bool(caps.any()) and sheet.choice("thread_length_is", _LENGTHS) == "overall"

    balance, mean_temperature = sheet.text("balance", ""), fmean(temperatures)
    mass_key = f"{LAB_WIDE}balance {balance.casefold()}" if balance else "mass"
    mass_name = f"balance {balance}" if balance else "thread mass"
    masses, mass = limits.weighed(context, masses[rows], "thread_mass_limit", mass_key, mass_name)
    length = stated_limit(context, "thread_length_limit", "length")
    T_limit = stated_limit(context, "thread_temperature_limit", "temperature difference", 0.1)
    lengths, zero = lengths[rows], Quantity(0.0)
    errors = {
        "mass": mass,
        "length": zero.plus(within(length, "length", "thread length", fmean(lengths), "m")),
        "temperature": zero.plus(within(T_limit, "T", "thread temperature", mean_temperature, "K")),
        "mercury": Quantity.of(within(_MERCURY_LIMIT, f"{LAB_WIDE}mercury", "mercury density", 1)),
        "air": limits.room_air(sheet, mean_temperature, sheet.has("air_pressure")),
    }
    starts, glass = sheet.filled("thread_start", "length")[rows], limits.glass_expansion(sheet)
    reach = float(np.max(lengths + np.nan_to_num(starts)))
    tube_length = sheet.quantity("tube_length", "length", reach)
    if tube_length < reach * (1 - 1e-9):
        raise sheet.error("a thread reaches beyond the tube.", "tube_length")
    columns = {"thread_mass": masses, "thread_length": lengths}
    bounds, code = (0.004, 0.01), codes.THREADS_DIFFER  # The bore itself varies along the tube.
    context.notices += outliers.among_repeats(
        sheet, np.flatnonzero(rows), columns, lambda m, x: np.sqrt(m / x), bounds, "thread", code
    )
    return Threads(masses, lengths, caps, overall, temperatures, starts, glass, errors, tube_length)


def _read_profile(context: CalibrationContext, threads: Threads) -> Profile:
    sheet, tube_length = context.sheet, threads.tube_length
    positions, lengths = sheet.filled("position", "length"), sheet.filled("length", "length")
    rows = np.isfinite(positions) | np.isfinite(lengths)
    sheet.complete("position", "length", rows)
    sheet.complete("length", "length", rows)
    sheet.require(~rows | (lengths > 1e-9), "length", "the value must be more than zero.")
    sheet.require(
        ~rows | ((positions >= 0) & (positions <= tube_length * (1 + 1e-9))),
        "position",
        f"the position is outside the tube, which runs from 0 to {tube_length * 100:g} cm. "
        "Measure positions from one end, and give tube_length if the thread is shorter.",
    )
    caps = _cap_heights(sheet, "", rows, lengths)
    overall = bool(caps.any()) and sheet.choice("pellet_length_is", _LENGTHS) == "overall"
    radius = fmean(threads.estimates) / 2
    pellet = bore.equivalent_length(lengths[rows], (caps[:, 0], caps[:, 1]), radius, overall)

    temperatures = sheet.filled("T", "temperature")
    sheet.require(~((temperatures < 263) | (temperatures > 374)), "T", _ROOM_RANGE)
    noted = np.flatnonzero(np.isfinite(temperatures))
    if noted.size:  # the pellet swells as the room warms; rows are in the order of reading
        room = np.interp(np.flatnonzero(rows), noted, temperatures[noted])
        pellet = pellet * mercury_density(room) / mercury_density(ROOM)

    distinct, group = np.unique(positions[rows], return_inverse=True)
    if not 3 <= len(distinct) <= MOST_POSITIONS:
        raise sheet.error(f"a profile needs from 3 to {MOST_POSITIONS} positions.", "position")
    odd = np.zeros(sheet.size, bool)
    odd[rows] = abs(pellet / np.median(pellet) - 1) > 0.5
    sheet.require(~odd, "length", "the length is more than 50 % from the others. Check it.")
    u = within(stated_limit(context, "pellet_length_limit", "length"), "", "").u
    least = max(0.005, 6 * float(u / np.median(pellet)))
    spikes = outliers.spikes(positions[rows], np.log(pellet), least, 0.05)
    as_read = outliers.spikes(positions[rows], np.log(lengths[rows]), least, 0.05)
    for index in np.flatnonzero(spikes):
        column = "length" if as_read[index] or not caps.any() else f"h{caps[index].argmax() + 1}"
        what = f"the pellet is {abs(np.expm1(spikes[index])) * 100:.2g} % from its neighbours"
        row = int(np.flatnonzero(rows)[index])
        context.notices.append(outliers.notice(sheet, row, column, what, codes.UNEVEN_BORE))
    pellet = np.bincount(group, pellet) / np.bincount(group)
    return Profile(distinct, pellet, float(u), (0.0, tube_length))


def _fisher(sheet: Sheet, threads: Threads, profile: Profile) -> Fisher:
    tube = profile.tube
    starts = np.where(np.isnan(threads.starts), (tube[1] - threads.lengths) / 2, threads.starts)
    spans: list[Span] = [(a, a + b) for a, b in zip(starts, threads.lengths, strict=True)]

    def factors(of: Profile, order: int) -> Array:
        squares = of.mean(2, tube, order)
        means = np.array([of.mean(-1, span, order) for span in spans])
        if min(squares, *means) <= 0:
            raise sheet.error("the positions are too unevenly spaced to integrate.", "position")
        return np.asarray(bore.fisher_diameter(1.0, means, squares))

    def by_rule(order: int) -> Bore:
        along_threads = np.mean([profile.log_slopes(-1, span, order) for span in spans], axis=0)
        slopes = -profile.log_slopes(2, tube, order) / 4 - along_threads / 2
        mean = profile.factor(lambda of, rule: fmean(factors(of, rule)), slopes, order, "")
        return threads.bore(factors(profile, order), mean.scaled(1 / float(mean.value)))

    trapezoid, squares = by_rule(TRAPEZOID), profile.mean(2, tube, TRAPEZOID)
    first = max(tube[0], profile.positions[0] - profile.lengths[0] / 2)
    last = min(tube[1], profile.positions[-1] + profile.lengths[-1] / 2)
    return Fisher(
        trapezoid=trapezoid,
        simpson=by_rule(SIMPSON),
        non_uniformity=squares * profile.mean(-1, tube, TRAPEZOID) ** 2,
        coverage=float((last - first) / (tube[1] - tube[0])),
        position_m=profile.positions.tolist(),
        pellet_length_m=profile.lengths.tolist(),
        u_pellet_length_m=profile.u_length,
        local_diameter_m=(trapezoid.diameter_m * (squares / profile.lengths**2) ** 0.25).tolist(),
    )


def _warnings(sheet: Sheet, result: CapillaryResult) -> Iterator[Notice]:
    diameter = result.bore.diameter_m
    if result.fisher is None:
        message = "there are no pellet readings, so the bore is assumed to be uniform."
        yield Notice(codes.NO_PROFILE, message)
    elif result.fisher.coverage < LEAST_COVERAGE:
        message = (
            f"the pellet covers only {result.fisher.coverage:.0%} of the tube; the rest is "
            "assumed to be like the nearest reading. Measure the pellet from end to end."
        )
        yield Notice(codes.LOW_COVERAGE, message)
    if result.fisher and result.fisher.non_uniformity > 1.003:
        steps = abs(np.diff(result.fisher.local_diameter_m)) / diameter
        if steps.max() > 0.02:
            place = result.fisher.position_m[int(steps.argmax())] * 100
            message = f"the bore jumps by {steps.max():.1%} after {place:g} cm. Check that reading."
            yield Notice(codes.UNEVEN_BORE, message)
    nominal = result.nominal_diameter_m
    if nominal and abs(diameter / nominal - 1) > NOMINAL_TOLERANCE:
        message = (
            f"the bore, {diameter * 1e3:.4f} mm, is {diameter / nominal - 1:+.1%} from the nominal "
            f"{nominal * 1e3:g} mm. Check the thread's mass and length, and their units."
        )
        yield Notice(codes.FAR_FROM_NOMINAL, message)
    unplaced = sheet.has("tube_length") and not sheet.has("thread_start")
    longest = np.nanmax(sheet.filled("thread_length", "length"))
    if result.fisher and unplaced and longest < 0.9 * result.tube_m[1]:
        message = "thread_start is not given, so the thread is assumed to be in the tube's middle."
        yield Notice(codes.THREAD_UNPLACED, message)
