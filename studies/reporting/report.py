"""The report: index.html, README.md and verdicts.csv, made from the saved folders of studies."""

import base64
import json
import re
import struct
from collections import Counter
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from . import export
from .folders import FILES, STUDY_FORMAT
from .owned import Folder

PAGES = {"index.html": "report.html", "README.md": "report.md"}
_LONG = 12  # a table of more rows is folded


def check_folder(out: Path, names: Sequence[str]) -> None:
    Folder(out).reserve(
        [*PAGES, "verdicts.csv", *(f"{name}/{file}" for name in names for file in FILES)]
    )


def write_report(out: Path, names: Sequence[str], title: str) -> None:
    """Names with no saved study in `out` are passed over."""
    folder = Folder(out)
    studies = [_load(folder, name) for name in names if folder.has(f"{name}/study.json")]
    verdicts = [verdict for study in studies if study["gate"] for verdict in study["verdicts"]]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("studies.reporting"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["number"] = lambda value: export.number(value) or "not measured"
    templates.filters["md"] = export.markdown
    content = {
        "title": title,
        "studies": sorted(studies, key=lambda study: not (study["gate"] and study["failed"])),
        "claims": len(verdicts),
        "passed": sum(verdict["passed"] for verdict in verdicts),
        "environments": list(dict.fromkeys(study["environment"] for study in studies)),
        "long": _LONG,
    }
    files: dict[str, Any] = {
        name: templates.get_template(page).render(content) + "\n" for name, page in PAGES.items()
    }
    files["verdicts.csv"] = export.csv(
        pd.DataFrame(verdicts, columns=["study", "claim", "expected", "observed", "passed"])
    )
    folder.replace(files)


def _load(folder: Folder, name: str) -> dict[str, Any]:
    study = json.loads(folder.read(f"{name}/study.json"))
    if study["format"] != STUDY_FORMAT:
        raise ValueError(
            f"a newer fokkerlab wrote {folder.path / name}: upgrade, or choose another --out"
        )
    table = pd.read_csv(BytesIO(folder.read(f"{name}/table.csv")))
    image = folder.read(f"{name}/figure.png")
    return {
        "title": study["name"].replace("_", " ").capitalize(),
        "paper": "",
        "overview": [],
        "unchecked": [],
        **study,
        "verdicts_in_order": sorted(study["verdicts"], key=lambda verdict: verdict["passed"]),
        "failed": [verdict for verdict in study["verdicts"] if not verdict["passed"]],
        "cells": export.cells(table, study["shown"]),
        "warnings": _once_each(table["warning"].dropna().tolist()),
        "image": base64.b64encode(image).decode(),
        "size": struct.unpack(">II", image[16:24]),
    }


def _once_each(warnings: list[str]) -> list[str]:
    """Warnings that differ only in their numbers are one."""
    kinds = [re.sub(r"\d[-+.\de]*", "", warning) for warning in warnings]
    counts = Counter(kinds)
    return [
        warnings[kinds.index(kind)] + f" ({count} runs had one like it)" * (count > 1)
        for kind, count in counts.items()
    ]
