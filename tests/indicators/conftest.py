import pytest

import ucm_hp as uh


@pytest.fixture
def gdp():
    return uh.example("us-gdp")


@pytest.fixture
def jobless():
    return uh.example("us-unemployment")
