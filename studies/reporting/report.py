"""The report: index.html, README.md and verdicts.csv, made from the saved folders of studies."""

import base64
import json
import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..judging.study import VERDICT_COLUMNS
from . import export, panels
from .folders import FILES, STUDY_FORMAT
from .owned import Folder

_TEMPLATE_OF_PAGE = {
    "index.html": "report.html",
    "README.md": "report.md",
}
_VERDICTS = "verdicts.csv"
_LONGEST_OPEN_TABLE = 12  # a table of more rows is folded
_NUMBER = re.compile(r"\d[-+.\de]*")


def check_folder(out: Path, names: Sequence[str]) -> None:
    """Raise before any work if the report on these studies could not be written."""
    of_studies = [f"{name}/{file}" for name in names for file in (*FILES, *panels.NAMES)]
    Folder(out).reserve([*_TEMPLATE_OF_PAGE, _VERDICTS, *of_studies])


def write_report(out: Path, names: Sequence[str], title: str) -> None:
    """Write the pages on these studies. Names with no saved study in `out` are passed over."""
    folder = Folder(out)
    studies = [_load(folder, name) for name in names if folder.has(f"{name}/study.json")]
    verdicts = [verdict for study in studies if study["gate"] for verdict in study["verdicts"]]
    content = {
        "title": title,
        "studies": _failures_first(studies),
        "claims": len(verdicts),
        "passed": sum(verdict["passed"] for verdict in verdicts),
        "environments": list(dict.fromkeys(study["environment"] for study in studies)),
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
    """The templates of the pages, with the filters `number` and `md` that they use."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("studies.reporting"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["number"] = lambda value: export.number(value) or "not measured"
    templates.filters["md"] = export.markdown
    return templates


def _failures_first(studies: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The studies in their order, but those with a failed claim before the others."""
    failed = []
    others = []
    for study in studies:
        if study["gate"] and study["failed"]:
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

    table = export.read_csv(folder.read(f"{name}/table.csv").decode())
    image = folder.read(f"{name}/figure.png")
    failed = [verdict for verdict in study["verdicts"] if not verdict["passed"]]
    passed = [verdict for verdict in study["verdicts"] if verdict["passed"]]
    return {
        **study,
        "verdicts_in_order": failed + passed,
        "failed": failed,
        "cells": export.cells(table, study["shown"]),
        "warnings": _once_each(table["warning"].dropna().tolist()),
        "image": base64.b64encode(image).decode(),
        "size": _size_of_png(image),
    }


def _size_of_png(image: bytes) -> tuple[int, ...]:
    """The width and the height in pixels, which a PNG file holds in its bytes 16 to 24."""
    return struct.unpack(">II", image[16:24])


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
