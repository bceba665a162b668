"""Simulated readings for a known viscosity, with errors drawn from the rig's uncertainties."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from viscoreduce.arrays import Array, Indices, Mask, Real, Values
from viscoreduce.instruments import registry
from viscoreduce.instruments.apparatus import Apparatus, Rig
from viscoreduce.instruments.evaluation import LaterPass, PropertyTable
from viscoreduce.instruments.gauges import BAROMETER, OUTLET, WEATHER
from viscoreduce.instruments.roles import TUBES
from viscoreduce.instruments.run import Column, Run
from viscoreduce.instruments.tubes import Geometry
from viscoreduce.messages import InputError, Notice, quoted
from viscoreduce.physics import fluids, poiseuille
from viscoreduce.physics.constants import ATMOSPHERE, ROOM
from viscoreduce.physics.fluids import Fluid, Phase
from viscoreduce.reduction import blank
from viscoreduce.reduction.model import Flow, Viscometer
from viscoreduce.reduction.propagation import Propagation
from viscoreduce.sheets import reader, units, writer
from viscoreduce.uncertainty.quantities import Source, sources_of

MOST_ROWS = 200_000
_ITERATIONS = 60
_SETTLED = 1e-9


@dataclass(frozen=True)
class Conditions:
    """What is to be measured. `viscosity` gives the true one from T and p; `origin` names it."""

    fluid: str
    phase: Phase
    viscosity: Callable[[Array, Array], Array]
    pressure: float = ATMOSPHERE
    room: float = ROOM
    origin: str = ""
    notices: tuple[Notice, ...] = ()

    @property
    def properties(self) -> Fluid:
        """The fluid's equation of state."""
        if found := fluids.find(self.fluid):
            return found
        raise InputError(f"no equation of state is known for {quoted(self.fluid)}.")

    @property
    def barometer(self) -> float:
        """The room's pressure. It is the outlet's, if that is near one atmosphere."""
        return self.pressure if WEATHER[0] <= self.pressure <= WEATHER[1] else ATMOSPHERE

    def check_phase(self, temperatures: Array) -> None:
        """Refuse temperatures at which the fluid is in the other phase."""
        boundary = self.properties.phase_boundary(self.pressure, self.phase)[0]
        wrong = temperatures < boundary if self.phase == "gas" else temperatures > boundary
        if wrong.any():
            raise InputError(
                f"{self.fluid} is not a {self.phase} at {temperatures[wrong][0]:.1f} K and "
                f"{self.pressure / 1e3:g} kPa: it changes phase at {boundary:.1f} K."
            )


def flow_column(rig: Rig) -> Column:
    """The column in which the rig's flowmeter shows a flow: of volume, or of mass."""
    return blank.installed(rig, registry.FLOWMETERS).ways[0]


@dataclass
class Errors:
    """Draws each source's error once. Without a `generator` there are no errors."""

    generator: np.random.Generator | None
    _drawn: dict[str, Array] = field(default_factory=dict)

    def of(self, source: Source, point_of_row: Indices) -> Array:
        """The source's error in each row, in units of its u."""
        if self.generator and source.key not in self._drawn:
            drawn = source.draw(self.generator, point_of_row.shape)
            by_scope = {"row": drawn, "point": drawn[point_of_row], "shared": drawn[:1]}
            self._drawn[source.key] = by_scope[source.scope]
        return self._drawn.get(source.key, np.zeros(1))


class _Truth(LaterPass):
    """A pass on the true values: the readings plus the errors drawn. Properties are not linear."""

    def __init__(self, estimates: Propagation, errors: Errors, points: Indices) -> None:
        inputs = estimates.work.inputs
        drawn = {key: errors.of(s, points) for key, s in sources_of(inputs.values()).items()}
        numbers = {name: quantity.perturbed(drawn) for name, quantity in inputs.items()}
        super().__init__(estimates.work, numbers, slice(None))

    def look_up(self, table: PropertyTable, *at: Real, found: tuple[Array, ...] = ()) -> Real:
        super().look_up(table, *at)
        return table(*at)[0]


def _first_guess(apparatus: Apparatus, conditions: Conditions, T: Array, flows: Array) -> Run:
    rig, readings = apparatus.rig, dict[Column, Values]()
    for column, (kind, place) in blank.sensors(rig).items():
        readings[column] = kind.inverse(apparatus, T if place == "cell" else conditions.room)
    for tube in TUBES:
        readings |= blank.installed(rig, registry.DROP_GAUGES).inverse(rig, tube, 1.0)
    readings |= blank.installed(rig, registry.FLOWMETERS).inverse(rig, flows)
    levels = blank.levels(rig)
    readings |= {c: conditions.barometer if c == BAROMETER else conditions.pressure for c in levels}
    if levels == [BAROMETER] and conditions.pressure != conditions.barometer:
        readings[OUTLET] = conditions.pressure
    header = writer.to_csv([[column.heading for column in readings], [1] * len(readings)])
    sheet = reader.parse(header, "the simulated run")
    run = Run(sheet, conditions.fluid, conditions.phase, apparatus.day, frozenset(), [""] * len(T))
    sheet.layout.rows = list(range(len(T)))
    for column, values in readings.items():
        run.columns[column.name] = np.zeros(len(T)) + values
        run.units[column.name] = units.parse(column.unit, column.kind)
    return run


def geometry(apparatus: Apparatus, conditions: Conditions) -> Geometry:
    """The rig's tubes, with their uncertainties."""
    run = _first_guess(apparatus, conditions, np.array([ROOM]), np.ones(1))
    return Viscometer(run, apparatus).geometry


def _improve(
    viscometer: Viscometer, work: _Truth, flow: Flow, T: Array, conditions: Conditions
) -> Mask:
    """One step towards the readings of the true state. Returns the rows that have converged."""
    run, apparatus, misses = viscometer.context.run, viscometer.context.apparatus, []
    wanted = T - flow.T + sum(flow.sensors) / len(flow.sensors)
    for sensor, read in zip(viscometer.cell.sensors, flow.sensors, strict=True):
        change = sensor.inverse(apparatus, wanted) - sensor.inverse(apparatus, read)
        run.columns[sensor.column.name] += change
        misses.append((wanted - read) / T)
    (gauge,), half = viscometer.gauges, work(viscometer.geometry.end_difference) / 2
    for name, tube in flow.tubes.items():
        m = poiseuille.BOUSSINESQ_COEFFICIENT + (half if name == "long" else -half)
        kinetic = poiseuille.kinetic_drive(m, flow.mass_flow, tube.stretch)
        eta = conditions.viscosity(T + tube.T - flow.T, tube.p) * flow.series / flow.eta
        miss = (eta * tube.length + kinetic) / tube.drive - 1
        # A larger pressure drop also compresses the gas, so a full step would overshoot.
        swelling = tube.drop / (2 * tube.p) if run.phase == "gas" else 0.0
        (column,) = gauge.inverse(apparatus.rig, name, 1.0)
        run.columns[column.name] += work(gauge.readings[name]) * miss / (1 + swelling)
        misses.append(miss)
    return np.asarray(np.max(np.abs(misses), axis=0) < _SETTLED)


def simulate(
    apparatus: Apparatus, conditions: Conditions, T: Array, flows: Array, errors: Errors, n: int = 1
) -> tuple[Run, Array]:
    """The readings that the rig would give (NaN if none would), and the true viscosities.

    `flows` are as the rig's flowmeter would indicate them. Each point has `n` repeats.
    """
    if not 1 <= len(T) * n <= MOST_ROWS:
        raise InputError(f"a simulated run has from 1 to {MOST_ROWS:,} rows.")
    conditions.check_phase(T)
    points = np.repeat(np.arange(len(T)), n)
    temperatures = T[points]
    run = _first_guess(apparatus, conditions, temperatures, flows[points])
    run.labels = [str(point + 1) for point in points]
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            viscometer = Viscometer(run, apparatus)
            work = _Truth(Propagation(viscometer), errors, points)
            flow = viscometer.measure(work)
            eta = conditions.viscosity(temperatures, flow.p)
            settled = _improve(viscometer, work, flow, temperatures, conditions)
            if np.all(settled | np.isnan(flow.eta * eta)):
                break
    for column in run.columns.values():
        column[~settled] = np.nan
    return run, eta


def as_sheet(run: Run, truth: Array, rig: str, note: str) -> bytes:
    """A simulated run as CSV, marked as such."""
    columns = [run.units[name].from_si(values) for name, values in run.columns.items()]
    numbers = np.column_stack([*columns, truth * 1e6]).tolist()
    keys = {"rig": rig, "fluid": run.fluid, "phase": run.phase, "date": run.date.isoformat()}
    header = ["point", *(c.label for c in run.sheet.layout.columns.values()), "eta_true [uPa s]"]
    rows = zip(run.labels, numbers, strict=True)
    table = ([label, *(float(f"{x:.8g}") for x in row)] for label, row in rows)
    return writer.to_sheet(keys | {"simulated": "yes", "note": note}, [header, *table])
