import pandas as pd
import pytest
from support import near

from viscoreduce.api.calibrating import calibrate
from viscoreduce.messages import InputError


def test_a_file_gives_a_table_warnings_and_a_page(cases):
    found = calibrate("other/pellet-typo.csv")
    assert found.table.loc[0, ["quantity", "unit"]].tolist() == ["bore", "m"]
    printed = cases.json("calibrate other/pellet-typo.csv")["fisher"]
    assert found.table.value[0] == printed["trapezoid"]["diameter_m"]
    assert found.result["fisher"] == printed
    assert "row 17" in found.warnings[0]
    assert "row 17" in found._repr_html_()


def test_a_frame_with_keys(lab):
    frame = pd.DataFrame({"reading [hPa]": [950.3, 1050.1], "reference [hPa]": [950, 1050]})
    keys = {"kind": "certificate", "instrument": "b", "date": "2026-01-05", "U": "0.1 hPa", "k": 2}
    table = calibrate(frame, keys=keys | {"simulated": "yes"}).table
    assert table.value.tolist() == near([-30, -10], 1e-9)
    assert table.u.tolist() == near([5, 5], 1e-9)


def test_a_junction_in_degrees_celsius_is_refused(lab):
    thermocouples = calibrate("calibration/thermocouples-1968.csv")
    with pytest.raises(InputError, match="in kelvins"):
        thermocouples.correct(4e-3, sensor=3, T_junction=22)
