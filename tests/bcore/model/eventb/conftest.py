import pytest


@pytest.fixture
def develop(load_files):
    """The machine for a text of several components, with preferences by keyword."""
    return lambda text, **preferences: load_files({"all.eventb": text}, preferences=preferences)
