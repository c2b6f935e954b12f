import pytest
from analytic import gradient_line

import workbench as wb


@pytest.fixture(scope="module")
def small():
    picks = gradient_line(shots=4, receivers=16)[0]
    return wb.invert_velocity(
        picks,
        stages=[wb.Stage(2, 3, "simplex", 1), wb.Stage(5, 4, iterations=2)],
        spacing=2.5,
        warn=print,
    )
