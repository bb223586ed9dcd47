import os
import sys

import pytest
from hypothesis import HealthCheck, settings

import polycomp as pc

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers of pytest-xdist, which have a core each


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def read(tmp_path):
    """A function that saves text or bytes as a file, and reads it with `pc.read`. In text, " | " starts a line."""

    def save_and_read(content, name="f.csv", **options):
        if isinstance(content, str):
            content = content.replace(" | ", "\n").encode()
        (tmp_path / name).write_bytes(content)
        return pc.read(tmp_path / name, **options)

    return save_and_read


@pytest.fixture(scope="session")
def cem_points():
    return pc.datasets.cem_points()


@pytest.fixture(scope="session")
def cem_lines(cem_points):
    return cem_points.fit(1)


@pytest.fixture(scope="session")
def refit(cem_lines):
    return pc.procedure_a(cem_lines)


settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("long", settings.get_profile("seeded"), max_examples=1500)
settings.load_profile("seeded")
