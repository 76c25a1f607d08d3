"""CSV files as spreadsheets save them."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import MOST_CSV_BYTES
from facetrack_ros.textfiles.decoding import parse_number, read_text

DELIMITERS = ",;\t| "
HEADER_WITHIN_LINES = 20
# What a spreadsheet would run as a formula, or turn into a number or a date.
NOT_TEXT = re.compile(r"['=+\-@\s]|[\d.,:/\-eE%\s]*\d[\d.,:/\-eE%\s]*$|(?i:true|false)$")
REMARK = re.compile(r"#(?![#A-Z/0]+[!?]?$)")  # and not a spreadsheet's #DIV/0! or ####
FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}


def spreadsheet_text(text: str) -> str:
    """A cell that a spreadsheet keeps as text, by an apostrophe where needed. `Row.text` undoes it."""
    return f"'{text}" if NOT_TEXT.match(unicodedata.normalize("NFKC", text)) else text


@dataclass(frozen=True)
class Row:
    table: "Table"
    line: int
    cells: dict[str, str]

    def error(self, column: str, message: str) -> InputError:
        return InputError(f"{self.table.path}, line {self.line}, column '{column}': {message}")

    def text(self, column: str) -> str:
        """Empty where the cell or the whole column is absent."""
        return unicodedata.normalize("NFC", self.cells.get(column, "").removeprefix("'"))

    def number(self, column: str, default: float | None = None) -> float:
        cell = self.text(column)
        if not cell and default is not None:
            return default
        try:
            return parse_number(cell, decimal_comma=True)
        except InputError as error:
            raise self.error(column, str(error) if cell else "the cell is empty. Give a number.") from None

    def integer(self, column: str) -> int:
        number = self.number(column)
        if re.search(r"[.,]\d{3}$", self.text(column)) and number != 0 and abs(number) < 1000:
            raise self.error(column, f"'{self.text(column)}' is ambiguous. Write it with digits alone.")
        if not number.is_integer():
            raise self.error(column, f"'{self.text(column)}' must be a whole number.")
        return int(number)

    def flag(self, column: str) -> bool:
        cell = re.sub(r"[.,]0+$", "", self.text(column).lower())
        if cell not in FLAGS:
            raise self.error(column, f"'{cell}' must be 1 or 0.")
        return FLAGS[cell]


@dataclass(frozen=True)
class Table:
    """Column names are in lower case. Iterating gives the rows that hold something."""

    path: Path
    columns: tuple[str, ...]
    delimiter: str
    header_line: int
    text: str

    def __iter__(self) -> Iterator[Row]:
        lines = itertools.islice(io.StringIO(self.text), self.header_line, None)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for raw in reader:
                line, cells = self.header_line + reader.line_num, [cell.strip() for cell in raw]
                if not any(cells) or REMARK.match(cells[0]) or _names(cells) == self.columns:
                    continue
                if any(cells[len(self.columns) :]):
                    raise InputError(
                        f"{self.path}, line {line}: there are more cells than columns. "
                        "Use a point for decimals, or separate the cells with semicolons."
                    )
                yield Row(self, line, dict(zip(self.columns, cells, strict=False)))
        except csv.Error as error:
            line = self.header_line + reader.line_num
            raise InputError(f"{self.path}, line {line}: {error}. Check the quotes.") from None


def read_table(path: Path, required: Sequence[str]) -> Table:
    """The header is the first line that, split at some delimiter, holds all the required columns."""
    text = read_text(path, MOST_CSV_BYTES)
    missing = list(required)
    for line_number, line in enumerate(itertools.islice(io.StringIO(text), HEADER_WITHIN_LINES), start=1):
        for delimiter in DELIMITERS:
            cells = next(
                csv.reader([line[:10_000].lstrip("#")], delimiter=delimiter, skipinitialspace=True), []
            )
            columns = _names(cells)
            absent = [name for name in required if name not in columns]
            if not absent:
                for name in filter(None, columns):
                    if columns.count(name) > 1:
                        raise InputError(f"{path}: there are two columns called '{name}'. Keep one.")
                return Table(path, columns, delimiter, line_number, text)
            missing = min(missing, absent, key=len)
    raise InputError(
        f"{path}: there is no column '{missing[0]}'. Start with a line like {','.join(required)}"
    )


def _names(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple("_".join(cell.lower().split()) for cell in cells)
