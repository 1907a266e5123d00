import pytest
from populations import census, ricker

import boombust as bb


@pytest.fixture(scope="package")
def counted():
    return census(ricker().round())


@pytest.fixture(scope="package")
def plan(counted):
    return bb.advise(counted, crash_below=60)
