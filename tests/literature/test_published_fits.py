"""The fits of Al-Saloum (1968), chapter VII and appendix X7, and NIST's certified regressions."""

import re
from math import log

import numpy as np
import pytest
from support import ROOT, near

from viscoreduce.fitting.dataset import Dataset
from viscoreduce.fitting.fit import fit
from viscoreduce.fitting.forms import series

DATA = ROOT / "viscoreduce/literature/data"


def fitted(cli, file, model, *options):
    return cli.json("fit", file, "--model", model, *options)["fits"][0]


@pytest.mark.parametrize(
    ("fluid", "model", "in_centipoise"),
    [
        ("r12", "sqrt", [-1.40662e-2, 1.54554e-3]),
        ("r12", "poly3", [9.74765e-2, -9.29302e-4, 3.19168e-6, -3.45649e-9]),
        ("r22", "sqrt", [-1.30816e-2, 1.48669e-3]),
        ("r22", "poly3", [-3.92585e-2, 4.64713e-4, -1.50179e-6, 1.75874e-9]),
    ],
)
def test_chapter_vii(cli, fluid, model, in_centipoise):
    found = fitted(cli, f"points/results-1968-{fluid}.csv", model)
    assert [1e3 * c for c in found["coefficients"]] == near(in_centipoise, rel=5e-6)


def test_the_deviations_of_r22(cli):
    file = "points/results-1968-r22.csv"
    assert fitted(cli, file, "sqrt")["rms_Pa_s"] == near(3.215e-7, 0.0005e-7)
    assert fitted(cli, file, "poly3")["mean_deviation_Pa_s"] == near(1.69216e-7, 0.000005e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fluid", "a0", "a1"),
    [
        ("11", -1.452717, 1.45486), ("12", -0.807067, 1.19593), ("13", -1.228651, 1.55230),
        ("13B1", -1.299107, 1.66259), ("14", -1.108797, 1.64555), ("21", -1.152636, 1.32911),
        ("22", -1.064260, 1.36745), ("23", -1.612327, 1.78838), ("114", -1.190147, 1.34605),
        ("115", -1.000814, 1.32327), ("C-318", -0.902151, 1.20669),
    ],
)  # fmt: skip
def test_table_x7_1(cli, fluid, a0, a1):
    found = fitted(cli, DATA / "earlier-vapour.csv", "sqrt", "--fluid", f"Freon {fluid}")
    assert found["coefficients"] == near([a0 * 1e-5, a1 * 1e-6], rel=1e-4)  # four digits


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fluid", "a0", "a1"),
    [
        ("11", -3.41314, 764.422), ("21", -4.29714, 882.809), ("114", -4.54092, 1035.553),
        ("115", -3.70288, 704.228), ("12B1", -4.08467, 853.126), ("114B2", -3.80338, 1028.984),
        ("C318", -4.92972, 1168.763),
        ("113", -4.8052, 1309.330),  # printed as −4.0852
        ("12B2", -3.03350, 697.721),
    ],
)  # fmt: skip
def test_table_x7_3(cli, fluid, a0, a1):
    found = fitted(cli, DATA / "earlier-liquid.csv", "andrade", "--fluid", f"R{fluid}")
    intercept, slope = found["coefficients"]
    assert [intercept - log(1e-3), slope] == near([a0, a1], rel=5e-4)


def test_the_nitrogen_check(cli):
    # Recomputed from the thesis's table 4 with CoolProp.
    result = cli.json("compare points/results-1968-nitrogen.csv --reference coolprop")
    assert len(result["points"]) == 16
    assert [result["bias"], result["standard_deviation"]] == near([-0.0074, 0.0128], 0.0001)


def test_r22_scatters_several_times_more_than_its_budget(cli):
    outcome = cli("fit points/results-1968-r22.csv --model sqrt --u '0.52 %' --json")
    found = outcome.json["fits"][0]
    assert found["birge_ratio"] > 5 and found["unexplained"] == near(0.03, 0.002)
    assert "Birge ratio" in outcome.err and "widened" in outcome.err


@pytest.mark.parametrize("name", ["Norris", "Pontius", "Filip", "Wampler1", "Wampler2", "Wampler3"])
def test_nist_certified_values_to_seven_digits(outside, name):
    text = (outside / "strd" / f"{name}.dat").read_text()
    certified, deviations = np.array(re.findall(r"B\d+ +(\S+) +([\d.]\S*)", text), float).T
    y, x = np.loadtxt(text.splitlines()[60:]).T
    data = Dataset.of(x, y)
    found = fit(series("poly", (len(certified) - 1, 0), data.states), data, unweighted=True)
    assert found.coefficients == near(certified, rel=5e-8)
    if deviations.all():
        assert np.sqrt(np.diag(found.covariance)) == near(deviations, rel=5e-8)
