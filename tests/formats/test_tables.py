"""Numbers as spreadsheets spell them."""

import math

import pytest

from motionwright.formats.io.tables import parse_number


@pytest.mark.parametrize("cell", ["-1234.5", " -1234,5 ", "-1,234.5", "-1.234,5", "\u22121\u00a0234,5", "-1,2345E+3"])
def test_spellings(cell):
    assert parse_number(cell) == -1234.5


@pytest.mark.parametrize("cell", ["", "n/a", "1.2.3", "12 left"])
def test_not_numbers(cell):
    assert math.isnan(parse_number(cell))
