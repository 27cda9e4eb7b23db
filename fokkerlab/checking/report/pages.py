"""The report: index.html, README.md and verdicts.csv, made from the saved folders of studies."""

import base64
import html
import json
import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from ...output.owned import Folder
from ..judging.study import VERDICT_COLUMNS
from . import export, glossary, narrow
from .folders import FILES, PANEL_FILES, STUDY_FORMAT

_TEMPLATE_OF_PAGE = {
    "index.html": "report.html",
    "README.md": "report.md",
}
_VERDICTS = "verdicts.csv"
_LONGEST_OPEN_TABLE = 12  # a table of more rows is folded
_NUMBER = re.compile(r"\d[-+.\de]*")
_SMALL_NUMBER = re.compile(r"[\d.]+e-\d+")
_DAGGER = "†"
_OF_DAGGER = (
    "This error is less than ten times the uncertainty of its reference, so it is not known well. "
    "It is drawn hollow in plots of convergence, and left out of fitted orders."
)


class _Picture(NamedTuple):
    """A PNG file, as a page embeds it."""

    base64: str
    width: int
    height: int


def check_folder(out: Path, names: Sequence[str]) -> None:
    """Raise before any work if the report on these studies could not be written."""
    of_studies = [f"{name}/{file}" for name in names for file in (*FILES, *PANEL_FILES)]
    Folder(out).reserve([*_TEMPLATE_OF_PAGE, _VERDICTS, *of_studies])


def write_report(out: Path, names: Sequence[str], title: str) -> None:
    """Write the pages on these studies. Names with no saved study in `out` are passed over."""
    folder = Folder(out)
    studies = [_load(folder, name) for name in names if folder.has(f"{name}/study.json")]
    verdicts = [verdict for study in studies for verdict in study["verdicts"]]
    content = {
        "title": title,
        "studies": _failures_first(studies),
        "claims": len(verdicts),
        "passed": sum(verdict["passed"] for verdict in verdicts),
        "environments": list(dict.fromkeys(study["environment"] for study in studies)),
        "glossary": glossary.terms_in(" ".join(map(_prose, studies))),
        "long": _LONGEST_OPEN_TABLE,
    }
    templates = _templates()
    files = {
        page: templates.get_template(template).render(content) + "\n"
        for page, template in _TEMPLATE_OF_PAGE.items()
    }
    files[_VERDICTS] = export.csv(pd.DataFrame(verdicts, columns=VERDICT_COLUMNS))
    folder.replace(files)


def _templates() -> jinja2.Environment:
    """The templates of the pages, with the filters `number`, `md` and `unbroken` that they use."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("fokkerlab.checking.report"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["number"] = lambda value: export.number(value) or "not measured"
    templates.filters["md"] = export.markdown
    templates.filters["unbroken"] = _unbroken
    return templates


def _unbroken(text: str) -> str:
    """The text as HTML, in which no line can end at the minus sign of a number such as 1e-04."""
    return _SMALL_NUMBER.sub(r'<span class="number">\g<0></span>', html.escape(text))


def _failures_first(studies: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The studies in their order, but those with a failed claim before the others."""
    failed = []
    others = []
    for study in studies:
        if study["failed"]:
            failed.append(study)
        else:
            others.append(study)
    return failed + others


def _load(folder: Folder, name: str) -> dict[str, Any]:
    """A saved study, as the templates take it."""
    study = json.loads(folder.read(f"{name}/study.json"))
    if study["format"] != STUDY_FORMAT:
        raise ValueError(
            f"a newer fokkerlab wrote {folder.path / name}: upgrade, or choose another --out"
        )
    # Earlier releases did not write these.
    study.setdefault("diagnosis", [])
    study.setdefault("failures", [])
    study.setdefault("title", study["name"].replace("_", " ").capitalize())
    study.setdefault("paper", "")
    study.setdefault("overview", [])
    study.setdefault("unchecked", [])
    study.setdefault("caption", "")
    study.setdefault("columns", {})

    table = export.read_csv(folder.read(f"{name}/table.csv").decode())
    cells = export.cells(table, study["shown"])
    verdicts = study["verdicts"] if study["gate"] else []
    failed = [verdict for verdict in verdicts if not verdict["passed"]]
    passed = [verdict for verdict in verdicts if verdict["passed"]]
    narrow_file = f"{name}/{narrow.NAME}"  # which quick runs and earlier releases do not draw
    return {
        **study,
        "verdicts": verdicts,
        "verdicts_in_order": failed + passed,
        "failed": failed,
        "cells": cells,
        "key": _key(study, table, cells),
        "warnings": _once_each(table["warning"].dropna().tolist()),
        "wide": _picture(folder.read(f"{name}/figure.png")),
        "narrow": _picture(folder.read(narrow_file)) if folder.has(narrow_file) else None,
    }


def _key(
    study: dict[str, Any], table: pd.DataFrame, cells: list[list[str]]
) -> list[tuple[str, str]]:
    """What the headings and the marks in a study's table mean."""
    meanings = glossary.COLUMNS | study["columns"]
    columns = [column for column in study["shown"] if column in table]
    headings = zip(columns, cells[0])
    key = [(heading, meanings[column]) for column, heading in headings if column in meanings]
    if any(cell.endswith(_DAGGER) for row in cells for cell in row):
        key.append((_DAGGER, _OF_DAGGER))
    return key


def _prose(study: dict[str, Any]) -> str:
    """All that is said of a study in words."""
    texts = [study[part] for part in ("title", "question", "finding", "caption", "method")]
    texts += [verdict["claim"] for verdict in study["verdicts"]]
    texts += [meaning for _, meaning in study["key"]]
    return " ".join(texts)


def _picture(png: bytes) -> _Picture:
    """A PNG file holds its width and its height in its bytes 16 to 24."""
    width, height = struct.unpack(">II", png[16:24])
    return _Picture(base64.b64encode(png).decode(), width, height)


def _once_each(warnings: list[str]) -> list[str]:
    """The first warning of each kind. Those that differ only in their numbers are one kind."""
    by_kind: dict[str, list[str]] = {}
    for warning in warnings:
        by_kind.setdefault(_NUMBER.sub("", warning), []).append(warning)
    shown = []
    for alike in by_kind.values():
        if len(alike) == 1:
            shown.append(alike[0])
        else:
            shown.append(f"{alike[0]} ({len(alike)} runs had one like it)")
    return shown
