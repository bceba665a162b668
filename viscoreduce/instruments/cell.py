"""The temperature of each tube, from the sensors along the cell.

The method magnifies a temperature difference between the tubes by (l₁ + l₂)/(l₁ − l₂). If the rig
says which sensors are on which tube ("placed" sensors), they measure that difference. Otherwise
any sensor may be on either tube, and their spread is the limit of the difference.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from viscoreduce import codes
from viscoreduce.arrays import Array, Mask, Real
from viscoreduce.instruments.evaluation import Evaluation, Finding, Part
from viscoreduce.instruments.roles import INDEX, TUBES
from viscoreduce.instruments.run import Column, RunContext
from viscoreduce.instruments.thermometry import CELL, ON_TUBES, TemperatureKeys, Thermometer
from viscoreduce.lab.records import same_name
from viscoreduce.messages import some
from viscoreduce.uncertainty.gum import combined
from viscoreduce.uncertainty.quantities import LIMIT_IN_DEVIATIONS, Distribution, Quantity, Source

_BETWEEN = "temperature difference between the tubes"
_BETWEEN_KEY = "difference between the tubes"  # Records and exported columns store this name.


def _columns(context: RunContext) -> list[Column]:
    """The columns of the cell's sensors, without those at another instrument."""
    run, placed = context.run, context.rig.of(TemperatureKeys).temperature.along_the_cell
    ways = [[CELL], list(ON_TUBES.values())]
    for series in (kind.columns[0] for kind in context.thermometers):
        names = (name for name in run.sheet.names if name not in context.outside_cell)
        suffixes = (name.removeprefix(series.name[:-1]) for name in names)
        free = sorted(int(suffix) for suffix in suffixes if suffix.isdigit())
        if series.kind == CELL.kind:  # Readings in degrees may use other numbers than the rig's.
            free = [number for number in free if number in placed] or free
        else:
            free = placed or free
        ways.append(list(map(series.numbered, free)))
    series_names = ", ".join(kind.columns[0].name for kind in context.thermometers)
    advice = f"Give T, or T_long and T_short, or the cell's numbered sensors ({series_names})."
    columns = run.one_way("the cell's temperature", ways, advice)
    way = next(way for way in ways if columns[0] in way)
    if absent := [column.name for column in way if column not in columns]:
        if columns[0] in ON_TUBES.values():
            raise run.sheet.missing(absent[0], "Give both T_long and T_short.")
        message = f"{some(absent)}: no readings. The mean of the other sensors is used."
        context.apparatus.warn(codes.BLANK_THERMOCOUPLE, message)
    return columns


def _numbers(context: RunContext, columns: list[Column]) -> list[int | None]:
    """The number of the rig's sensor behind each column, or None if that is not known."""
    sensors = context.rig.of(TemperatureKeys).temperature
    certified = [n for n in sensors.certificates if n not in context.outside_cell.values()]
    only = {column.name: getattr(sensors, tube) for tube, column in ON_TUBES.items()}
    only[CELL.name] = sensors.along_the_cell or certified
    found = (only.get(column.name, [column.number]) for column in columns)
    return [numbers[0] if len(numbers) == 1 else None for numbers in found]


def _on_tubes(context: RunContext, columns: list[Column]) -> dict[str, Mask] | None:
    """Which columns belong to each tube, or None if the sensors are not placed."""
    sensors = context.rig.of(TemperatureKeys).temperature
    if columns[0] in ON_TUBES.values():
        return {tube: np.array([c == own for c in columns]) for tube, own in ON_TUBES.items()}
    if columns[0] == CELL or not sensors.long:
        return None
    found = {t: np.array([c.number in getattr(sensors, t) for c in columns]) for t in TUBES}
    for tube, members in found.items():
        if not members.any():
            name = f"{columns[0].name.rpartition('_')[0]}_{getattr(sensors, tube)[0]}"
            raise context.run.sheet.missing(name, f"The rig has this sensor on the {tube} tube.")
    return found


def _warn_of_unused_certificates(context: RunContext, columns: list[Column]) -> None:
    """Warn if the rig names a thermometer's certificate that applies to no column."""
    sensors, places = context.rig.of(TemperatureKeys).temperature, {*context.outside_cell.values()}
    read = {*_numbers(context, columns)}
    # A sensor of the cell may be blank, and one at another instrument may not be needed.
    expected = set(sensors.along_the_cell) if read <= set(sensors.along_the_cell) else read
    places |= {number for _, number in sensors if isinstance(number, int)}
    unused = [name for n, name in sensors.certificates.items() if n not in expected | places]
    common = sensors.certificate
    if common and not any(same_name(common, name) for name in context.apparatus.used):
        unused.append(common)
    if unused:
        context.apparatus.warn(
            codes.UNUSED_CERTIFICATE,
            f"the certificate of {some(list(dict.fromkeys(unused)))} is not applied to "
            f"{some([column.name for column in columns])}. Use the same sensor number in the "
            "column's name and in the rig's temperature.certificates.",
        )


def _spread(read: list[Array], used: Mask) -> Array:
    seen = np.where(used, read, np.nan)
    return np.asarray(np.nan_to_num(np.fmax.reduce(seen) - np.fmin.reduce(seen)))


def _furthest_apart(read: list[Array], used: Mask) -> Array:
    """The largest difference between the means of two groups into which the sensors may fall."""
    sums = np.nancumsum(np.sort(np.where(used, read, np.nan), axis=0), axis=0)
    counts = used.sum(axis=0)
    colder = np.arange(1, len(read) + 1)[:, None]
    apart = (sums[-1] - sums) / (counts - colder) - sums / colder
    return np.asarray(np.where((colder < counts) & (apart > 1e-9), apart, 0.0).max(axis=0))


def _within(limit: Array, name: str, distribution: Distribution = "rectangular") -> Quantity:
    key, u = name.replace(_BETWEEN, _BETWEEN_KEY), limit / LIMIT_IN_DEVIATIONS[distribution]
    return Quantity.of(Source(key, name, "cell", u, 0.0, "K", "point", distribution))


class Cell:
    """The sensors along the tubes."""

    def __init__(self, context: RunContext) -> None:
        run, columns = context.run, _columns(context)
        self._limits, members = context.rig.checks, _on_tubes(context, columns)
        readings = np.array([run.read(column, may_be_blank=len(columns) > 1) for column in columns])
        self._present, self.placed = np.isfinite(readings), members is not None
        self._used = {t: self._present & (members[t][:, None] if members else True) for t in TUBES}
        for tube, used in self._used.items():
            first = columns[int(members[tube].argmax()) if members else 0]
            what = f"{tube} tube" if members else "cell"
            run.refuse(~used.any(axis=0), first, f"the row has no temperature for the {what}.")
        # A blank reading has no weight, but it must not make the sum NaN.
        filled = np.where(self._present, readings, np.fmax.reduce(readings))
        sensors = zip(columns, filled, _numbers(context, columns), strict=True)
        self.sensors = [Thermometer.of(context, *sensor) for sensor in sensors]
        entry = None if self.placed else context.rig.of(TemperatureKeys).temperature.between_tubes
        if len(columns) == 1:
            context.note_if_exact(_BETWEEN, entry)
        stated = context.apparatus.source(entry, f"stated {_BETWEEN_KEY}", "cell", "K")
        self._stated = Quantity(0.0).plus(stated and replace(stated, name=f"stated {_BETWEEN}"))
        self.gradient = Quantity(0.0)
        _warn_of_unused_certificates(context, columns)

    def _mean(self, work: Evaluation, read: list[Real], tube: str) -> tuple[Real, Quantity]:
        """The mean of a tube's sensors, and the uncertainty that their spread adds to it."""
        name = f"gradient along the {tube} tube" if self.placed else "temperature gradient"
        weights = work.once(lambda: self._used[tube] / np.maximum(self._used[tube].sum(axis=0), 1))
        weighted = zip(read, weights, strict=True)
        mean = sum(T * work.constant(weight) for T, weight in weighted)
        return mean, work.once(lambda: _within(_spread(read, self._used[tube]) / 2, name))

    def measure(self, work: Evaluation) -> tuple[dict[str, Real], list[Real]]:
        """The temperatures [K] of the tubes, and of each sensor."""
        read, work.part = [], Part.SENSORS
        for sensor, present in zip(self.sensors, self._present, strict=True):
            with work.only(present):
                read.append(sensor.measure(work))
        work.check(self._findings, read)
        work.part, found = Part.TEMPERATURES, {}
        if self.placed:
            for tube in TUBES:
                mean, self.gradient = self._mean(work, read, tube)
                found[tube] = mean + work(self.gradient)
        else:
            mean, self.gradient = self._mean(work, read, "long")
            # With one sensor on each tube the difference is at its limit, so it is U-shaped.
            limit = work.once(_furthest_apart, read, self._present)
            apart = work.once(_within, limit, _BETWEEN, "arcsine")
            mean, half = mean + work(self.gradient), (work(apart) + work(self._stated)) / 2
            found = {"long": mean + half, "short": mean - half}
        for tube, T in found.items():
            how = "mean of its sensors" if self.placed else "mean of the cell's sensors"
            work.note(T, f"T_{tube}", f"{tube} tube, T{INDEX[tube]}", "K", how)
        return found, read

    def _least_spread(self, read: list[Array]) -> Array:
        """The spread that remains if each sensor is wrong by twice its own uncertainty."""
        sensors = list(zip(self.sensors, read, strict=True))
        keys = ({source.key for source, _ in sensor.contributions(T)} for sensor, T in sensors)
        common, lowest, highest = set.intersection(*keys), [], []
        for (sensor, T), present in zip(sensors, self._present, strict=True):
            own = (c * s.u for s, c in sensor.contributions(T) if s.key not in common)
            margin = np.where(present, 2 * combined(own), np.nan)
            lowest.append(T - margin)
            highest.append(T + margin)
        return np.asarray(np.fmax.reduce(lowest) - np.fmin.reduce(highest))

    def _findings(self, read: list[Array]) -> Iterator[Finding]:
        """Warn of an uneven temperature, and of a sensor that is blank or an outlier."""
        limits, spread = self._limits, _spread(read, self._present)
        advice = "Wait until the temperature is even." if self.placed else "u(T) includes this."
        uneven = spread > limits.gradient
        if uneven.any():
            uneven &= self._least_spread(read) > limits.gradient
        yield Finding(codes.GRADIENT, uneven, lambda i: (
            f"the temperatures along the cell differ by {spread[i]:.1f} K "
            f"(limit {limits.gradient:g} K). {advice}"
        ))  # fmt: skip
        seen = np.where(self._present, read, np.nan)
        suspect = (spread > limits.outlier) & (np.isfinite(seen).sum(axis=0) >= 3)
        deviations, far = np.zeros(seen.shape), np.zeros(seen.shape, bool)
        if suspect.any():  # An even slope along the cell does not make an outlier.
            deviations[:, suspect] = seen[:, suspect] - np.nanmedian(seen[:, suspect], axis=0)
            usual = np.nanmedian(abs(deviations[:, suspect]), axis=0)
            far[:, suspect] = abs(deviations[:, suspect]) > np.maximum(limits.outlier, 4 * usual)
        for place, sensor in enumerate(self.sensors):

            def outlier(row: int, label: str = sensor.label, off: Array = deviations[place]) -> str:
                return (
                    f"{label} differs by {off[row]:+.1f} K from the other sensors, and is included "
                    "in the mean. Correct the reading, or leave it blank."
                )

            name = sensor.column.name
            blank = f"{name} is blank. The mean of the other sensors is used."
            yield Finding(codes.BLANK_THERMOCOUPLE, ~self._present[place], blank, name)
            yield Finding(codes.THERMOCOUPLE_OUTLIER, far[place], outlier, name)
