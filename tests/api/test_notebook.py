"""The manual's notebook runs in an empty folder, and gives the thesis's numbers."""

import json

import pytest
from support import ROOT, near


@pytest.mark.slow
def test_the_notebook_reproduces_the_thesis(tmp_path, monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    monkeypatch.chdir(tmp_path)
    cells = json.loads((ROOT / "docs/method.ipynb").read_text(encoding="utf-8"))["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    # Al-Saloum (1968): appendix X3 (recomputed), appendix X4, and the fit of chapter VII in cP.
    assert names["bore"].n == near(0.39572e-3, within=0.00002e-3)
    assert names["wet"] / names["dry"] == near(1 - 0.019, within=0.0005)
    assert names["eta"] == near(9.422e-6, within=0.001e-6)
    eta = names["point"].viscosity
    assert (eta.n, eta.s / eta.n) == (near(9.422e-6, 0.001e-6), near(0.00523, 0.00001))
    assert list(names["curve"].coefficients) == [
        near(-1.30816e-5, rel=1e-5),
        near(1.48669e-6, rel=1e-5),
    ]
    assert len(pyplot.get_fignums()) >= 2
    pyplot.close("all")
