"""Every released name stands, with its default."""

import json
import runpy
from pathlib import Path

import pytest

from motionwright.commands.cli import main

HERE = Path(__file__).parent
INTERFACE = runpy.run_path(str(HERE / "interface.py"))


@pytest.fixture
def today(bpy):
    return INTERFACE["python_names"]() | INTERFACE["command_names"](main) | INTERFACE["blender_names"](bpy)


@pytest.mark.parametrize("path", sorted(HERE.glob("stored/*/interface.json")), ids=lambda path: path.parent.name)
def test_names_defaults_and_the_numbers_of_choices_are_as_released(today, path):
    released = json.loads(path.read_text())
    now = {name: today.get(name, "gone") for name in released}
    # A fact of None is a name alone, or a required argument, which may gain a default.
    changed = {name: (was, now[name]) for name, was in released.items() if now[name] == "gone" or was is not None}
    assert {name: facts for name, facts in changed.items() if facts[0] != facts[1]} == {}


def test_every_line_of_the_shared_interfaces_stands(shared, today):
    lines = {line for path in shared.glob("released/*/interface.txt") for line in path.read_text().splitlines()}
    assert len(lines) > 900
    assert sorted(lines - today.keys()) == []
