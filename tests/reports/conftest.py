import pytest

import maintopt
from tests.reported import NAMES, plant, regular_plan


@pytest.fixture(scope="session")
def awkward():
    """A priced plan for components whose names a spreadsheet, a browser or a terminal might act on."""
    problem = plant(NAMES)
    return maintopt.evaluate(problem, regular_plan(problem))
