"""Read a text file however it was saved."""

import codecs
from pathlib import Path

MOST_DATA_BYTES = 64_000_000
MOST_CASE_BYTES = 1_000_000

# UTF-32 goes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PADDING = "\0\x1a"  # at the end of a file: zeros, or the end mark of DOS
# These are replaced in this order.
_PLAIN_SIGNS = {
    "\r\r\n": "\n",  # a line end that was converted for Windows twice
    "\r\n": "\n",
    "\r": "\n",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{MINUS SIGN}": "-",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",  # the byte-order mark
    "\N{ZERO WIDTH SPACE}": "",
}


def check_file(path: Path, most_bytes: int) -> None:
    """Raise unless the file exists, and is within the limit."""
    if not path.is_file():
        raise ValueError(f"there is no file {path}: check the path")
    if path.stat().st_size > most_bytes:
        raise ValueError(f"{path.name} is larger than the limit of {most_bytes / 1e6:g} MB")


def decode(raw: bytes) -> str:
    """Text with plain line ends and spaces.

    Bytes that are not UTF-8 are read as Windows-1252. Numbers, keys and formulas are ASCII in every
    code page, so a wrong guess can only garble a comment or a title.
    """
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"the file is not valid {encoding} text: save it as UTF-8") from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip(_PADDING)
    if "\0" in text:
        raise ValueError("it holds binary data, not text")
    for sign, plain in _PLAIN_SIGNS.items():
        text = text.replace(sign, plain)
    return text


def _encoding(raw: bytes) -> str:
    """The encoding that the bytes show, or else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    # In UTF-16, every other byte of an ASCII text is zero.
    if raw.count(0) <= len(raw) // 4:
        return "utf-8"
    zeros_come_second = raw[1::2].count(0) > raw[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"
