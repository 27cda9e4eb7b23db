"""Read a text file however it was saved."""

import codecs
from pathlib import Path

MOST_DATA_BYTES = 64_000_000
MOST_CASE_BYTES = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, most_bytes: int) -> None:
    if not path.is_file():
        raise ValueError(f"there is no file {path}: check the path")
    if path.stat().st_size > most_bytes:
        raise ValueError(f"{path.name} is larger than the limit of {most_bytes / 1e6:g} MB")


def decode(raw: bytes) -> str:
    """Text with plain line ends and spaces.

    Bytes that are not UTF-8 are read as Windows-1252. Numbers, keys and formulas are ASCII in every
    code page, so a wrong guess can only garble a comment or a title.
    """
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw.count(0) > len(raw) // 4:
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"the file is not valid {encoding} text: save it as UTF-8") from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    if "\0" in text:
        raise ValueError("it holds binary data, not text")
    plain = {"\r": "\n", "\xa0": " ", "\u202f": " ", "−": "-", "\ufeff": "", "\u200b": ""}
    for sign, other in plain.items():
        text = text.replace(sign, other)
    return text
