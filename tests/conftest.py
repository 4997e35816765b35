import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and without deadlines, since a first example may compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("RASTERIZER_CORPUS")
    if not folder:
        pytest.skip("RASTERIZER_CORPUS is not set to a folder of public sample files")
    return Path(folder).resolve()


def pytest_collection_modifyitems(items):
    """Other builds of the kernels go first. One process compiles those while another compiles the usual ones."""
    items.sort(key=lambda item: item.path.name != "test_builds.py")
