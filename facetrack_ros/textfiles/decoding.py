"""Bytes to text, and text to numbers."""

import codecs
import logging
import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from facetrack_ros.common.errors import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")

log = logging.getLogger(__name__)


@contextmanager
def blaming(where: object) -> Iterator[None]:
    """Put a file, key or camera in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def read_text(path: Path, most_bytes: int) -> str:
    """A file's text, whatever its Unicode encoding, with plain newlines."""
    try:
        with open(path, "rb") as file:
            data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', error)}. Check the path.") from None
    if len(data) > most_bytes:
        raise InputError(
            f"{path}: the file is past the limit of {most_bytes // 1024} KiB. Is it the right one?"
        )
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Byte by byte, so that one stray byte does not spoil the UTF-8 around it.
        text = data.decode("utf-8", errors="surrogateescape").translate(WINDOWS_1252)
        if "\0" not in text:
            log.warning(
                "%s has bytes that are not UTF-8. They were read as Windows-1252. Save it as UTF-8.", path
            )
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain UTF-8 text.")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    if start[0::2].count(0) > len(start) // 4:
        return "utf-16-be"
    return "utf-8"


def parse_number(text: str, decimal_comma: bool = False) -> float:
    """A finite number. A comma counts as the decimal point only where the caller knows it to be one."""
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    plain = plain.strip()
    if decimal_comma:
        plain = plain.replace(",", ".")
    if not NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise InputError(f"'{text[:40]}' is not a number. Write it like 1250.5 or 1e-3, with no unit.")
    return float(plain)
