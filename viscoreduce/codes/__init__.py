"""The catalogue of warnings: every code, with its severity, its meaning and what to do.

`viscoreduce explain` and the manual's page of warnings are made from these declarations. A code
that has been released keeps its name, and stays here for as long as a record may hold it.
"""

from viscoreduce.codes.calibration import *
from viscoreduce.codes.code import CATALOGUE as CATALOGUE
from viscoreduce.codes.code import Code as Code
from viscoreduce.codes.code import Severity as Severity
from viscoreduce.codes.code import named as named
from viscoreduce.codes.fitting import *
from viscoreduce.codes.reading import *
from viscoreduce.codes.records import *
from viscoreduce.codes.reduction import *
