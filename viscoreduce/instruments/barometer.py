"""The barometer, which gives the pressure at an outlet that is open to the room."""

from collections.abc import Iterator

from viscoreduce.arrays import Array, Real
from viscoreduce.instruments.apparatus import Rig
from viscoreduce.instruments.entries import RigTable, titled
from viscoreduce.instruments.evaluation import Evaluation, Finding
from viscoreduce.instruments.gauges import Gauge, gauged
from viscoreduce.instruments.roles import LevelGauge
from viscoreduce.instruments.run import Column, Run
from viscoreduce.instruments.run_context import RunContext
from viscoreduce.physics.constants import ATMOSPHERE
from viscoreduce.uncertainty.quantities import Quantity

BAROMETER = Column("barometer", "pressure", "kPa", "Barometer")
WEATHER = (50e3, 110e3)  # Pa: from 5,500 m up to the highest on record


class Keys(RigTable):
    barometer: Gauge = titled("Barometer", "The room's pressure", Gauge)


def absolute(context: RunContext, gauge: Gauge, place: str, name: str, column: Column) -> Quantity:
    """An absolute pressure. It needs an error, unless the fluid is a liquid near the room's."""
    run, read = context.run, context.run.positive(column)
    context.as_typed(column, column.name if column == BAROMETER else "")
    if run.has(BAROMETER):  # noting the weather is good practice, even where nothing needs it
        run.read(BAROMETER, may_be_blank=True)
    needed = run.phase == "gas" or bool((read > 2 * ATMOSPHERE).any())
    return gauged(context, gauge, place, name, column, read, needed)


def like_the_room(run: Run, name: str, pressure: Array) -> Iterator[Finding]:
    """Check a pressure that should be the room's."""
    yield run.plausible(name, pressure, "pressure", WEATHER, ATMOSPHERE)


class Barometer(LevelGauge):
    keys = Keys
    columns = (BAROMETER,)

    def __init__(self, context: RunContext) -> None:
        self._run, gauge = context.run, context.rig.of(Keys).barometer
        self._pressure = absolute(context, gauge, "barometer", "barometer", BAROMETER)

    @staticmethod
    def fitted(rig: Rig) -> bool:
        return True

    def measure(self, work: Evaluation) -> Real:
        work.check(like_the_room, self._run, BAROMETER.name, pressure := work(self._pressure))
        return pressure
