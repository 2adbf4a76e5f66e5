import pytest

from tests.symbolic import toys


@pytest.fixture
def own_processes():
    """Has `toys.descendants` see only the processes that this test starts."""
    toys.BYSTANDERS.update(toys.descendants())
