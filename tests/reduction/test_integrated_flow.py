"""The reduction against a flow that is integrated along both tubes (tests/integrated.py)."""

import pytest
from integrated import study


@pytest.mark.slow
@pytest.mark.parametrize(("placed", "seeds"), [(True, range(200)), (False, range(200, 300))])
def test_unwarned_results_hold_the_truth_and_most_are_unwarned(lab, placed, seeds):
    found = study(lab, seeds, placed)
    assert found["quiet"].mean() >= 0.75
    assert (found["in_U"][found["quiet"]] <= 1).mean() >= 0.98
    assert not any("kinetic-coefficient" in flags for flags in found["flags"])  # nothing leaks
