"""The instruments. A new one needs its module, and its place in one of these lists."""

from viscoreduce.instruments.gauges import Barometer, InletGauge, LevelGauge, OutletGauge
from viscoreduce.instruments.manometer import Manometer
from viscoreduce.instruments.mass_flowmeter import MassFlowmeter
from viscoreduce.instruments.pump import Pump
from viscoreduce.instruments.roles import DropGauge, Flowmeter, Instrument
from viscoreduce.instruments.soap_film import SoapFilmMeter
from viscoreduce.instruments.thermocouple import Thermocouple
from viscoreduce.instruments.thermometry import PlatinumThermometer, Thermometer
from viscoreduce.instruments.transducers import Transducers

# A new sheet uses the first instrument of each list that its rig has, or else the first one.
THERMOMETERS: list[type[Thermometer]] = [Thermometer, PlatinumThermometer, Thermocouple]
FLOWMETERS: list[type[Flowmeter]] = [SoapFilmMeter, MassFlowmeter, Pump]
DROP_GAUGES: list[type[DropGauge]] = [Manometer, Transducers]
LEVEL_GAUGES: list[type[LevelGauge]] = [OutletGauge, InletGauge, Barometer]

INSTRUMENTS: list[type[Instrument]] = [*THERMOMETERS, *FLOWMETERS, *DROP_GAUGES, *LEVEL_GAUGES]
