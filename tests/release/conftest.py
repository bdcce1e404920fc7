import json
from pathlib import Path

import pytest


@pytest.fixture
def stored():
    """What `store.py` made with the first release, whose formats are all of version 1."""
    return Path(__file__).parent / "stored" / "a450ece"


@pytest.fixture
def facts(stored):
    """By file, what that release found in it."""
    return json.loads((stored / "facts.json").read_text())
