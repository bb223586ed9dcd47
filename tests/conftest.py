import pytest

import polycomp as pc


@pytest.fixture(scope="session")
def cem_points():
    return pc.datasets.cem_points()


@pytest.fixture(scope="session")
def cem_lines(cem_points):
    return cem_points.fit(1)


@pytest.fixture(scope="session")
def refit(cem_lines):
    return pc.procedure_a(cem_lines)
