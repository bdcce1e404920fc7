"""Tables of numbers under rows of headings, with any separator and either decimal mark."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from ...motion.arrays import Floats
from ...motion.errors import MotionwrightError
from .limits import check_growth

_MOST_HEADING_ROWS = 100
_ROWS_AT_ONCE = 2000
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_SPELLING = str.maketrans({",": ".", "\u2212": "-", "'": None})
_GROUPING = re.compile(r"(?<=\d) (?=\d{3}\b)")


@dataclass(frozen=True, eq=False)
class Table:
    """A table, split where its numbers begin.

    Attributes:
        head: The rows above the numbers (titles and headings), trimmed.
        numbers: (R, C), NaN where a cell is blank or holds words.
        words: The cells of each column that holds words, by its index.
        cut_off: Whether the last row ended early, and so was left out.
    """

    head: list[list[str]]
    numbers: Floats
    words: dict[int, list[str]]
    cut_off: bool = False


def parse_table(text: str, name: str, separator: str | None = None) -> Table:
    """Read text that is split by tabs, semicolons, bars, commas or spaces."""
    try:
        return _split_at_numbers(_rows(text, separator or _find_separator(text)), text)
    except csv.Error:
        raise MotionwrightError(f"{name} is not a readable table. Check that it is the right file.") from None


def parse_number(cell: str) -> float:
    """The number in a cell, with a decimal point or comma; NaN if there is none."""
    try:
        return float(cell)
    except ValueError:
        cell = unicodedata.normalize("NFKC", cell).strip()
        if "," in cell and "." in cell:  # The earlier mark groups thousands.
            cell = cell.replace(min(",.", key=cell.index), "")
        cell = _GROUPING.sub("", cell).translate(_SPELLING)
        return float(cell) if _NUMBER.fullmatch(cell) else np.nan


def as_number(value: object) -> float:
    """A JSON value's number, which may be written as text; NaN if there is none."""
    if isinstance(value, (int, float)):
        return value
    return parse_number(value) if isinstance(value, str) else np.nan


def _find_separator(text: str) -> str:
    """The mark that splits the first lines into the most numbers. Commas lose to the marks used with decimal commas."""
    lines = [line for line in text[:200_000].split("\n")[:_MOST_HEADING_ROWS] if line.strip()]
    for mark in "\t;|":
        if 2 * sum(mark in line for line in lines) >= len(lines):
            return mark
    sample = "\n".join(lines)
    return max(", ", key=lambda mark: sum(_count_numbers(row) for row in _rows(sample, mark)))


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    lines = (line.group() for line in re.finditer(r"[^\n]+", text) if not line.group().startswith("sep="))
    rows = map(str.split, lines) if separator == " " else csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return (row for row in rows if any(map(str.strip, row)))


def _count_numbers(row: list[str]) -> int:
    return sum(not np.isnan(parse_number(cell)) for cell in row)


def _is_word(cell: str) -> bool:
    return cell.strip().lower() not in _BLANKS and bool(np.isnan(parse_number(cell)))


def _count_words(row: list[str]) -> int:
    return sum(map(_is_word, row))


def _is_data(row: list[str]) -> bool:
    return _count_numbers(row) >= max(1, _count_words(row))


def _first_data_row(rows: list[list[str]]) -> int:
    """A lone row of numbers between two of headings, such as a TRC's rates, is not yet the data."""
    for index, row in enumerate(rows):
        following = rows[index + 1] if index + 1 < len(rows) else row
        if _is_data(row) and (_is_data(following) or _count_words(following) < min(_count_numbers(row), 4)):
            return index
    return len(rows)


def _split_at_numbers(rows: Iterator[list[str]], text: str) -> Table:
    top = list(islice(rows, _MOST_HEADING_ROWS))
    start = _first_data_row(top)
    head = [[cell.strip() for cell in row] for row in top[:start]]
    width = max(map(len, top), default=0)
    check_growth(width * text.count("\n"), len(text))
    word_columns = {
        i
        for row in top[start:][:20] + top[start:][-2:]
        if _is_data(row)
        for i, cell in enumerate(row)
        if _is_word(cell)
    }
    words: dict[int, list[str]] = {column: [] for column in word_columns}
    blocks = [np.empty((0, width))]
    last_widths: list[int] = []
    rows = chain(top[start:], rows)
    while block := list(islice(rows, _ROWS_AT_ONCE)):
        last_widths = [*last_widths, *map(len, block)][-2:]
        block = [row if len(row) == width else (row + [""] * width)[:width] for row in block]
        numbers = np.stack([_numbers(column) for column in zip(*block, strict=True)], axis=1)
        filled = ~np.isnan(numbers).all(axis=1)
        blocks.append(numbers[filled])
        for column, cells in words.items():
            cells.extend(row[column].strip() for row, keep in zip(block, filled, strict=True) if keep)
    cut_off = not text.endswith("\n") and len(last_widths) == 2 and last_widths[1] < last_widths[0] and bool(filled[-1])
    kept = slice(-1 if cut_off else None)
    return Table(head, np.concatenate(blocks)[kept], {column: cells[kept] for column, cells in words.items()}, cut_off)


def _numbers(cells: Iterable[str]) -> Floats:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return np.array([parse_number(cell) for cell in cells])
