"""The report: index.html, README.md and verdicts.csv, made from the saved folders of studies."""

import base64
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..running.files import write_text
from . import export
from .folders import STUDY_FORMAT


def write_report(out: Path, folders: Sequence[Path], title: str) -> None:
    """Folders that hold no saved study are passed over."""
    studies = [_load(folder, out) for folder in folders if (folder / "study.json").exists()]
    verdicts = [verdict for study in studies if study["gate"] for verdict in study["verdicts"]]
    columns = ["study", "claim", "expected", "observed", "passed"]
    export.write_csv(out / "verdicts.csv", pd.DataFrame(verdicts, columns=columns))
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
        "studies": studies,
        "verdicts": sorted(verdicts, key=lambda verdict: verdict["passed"]),
        "passed": sum(verdict["passed"] for verdict in verdicts),
        "environments": list(dict.fromkeys(study["environment"] for study in studies)),
    }
    for name, template in (("index.html", "report.html"), ("README.md", "report.md")):
        write_text(out / name, templates.get_template(template).render(content) + "\n")


def _load(folder: Path, out: Path) -> dict[str, Any]:
    study = json.loads((folder / "study.json").read_text(encoding="utf-8"))
    if study["format"] != STUDY_FORMAT:
        raise ValueError(f"a newer fokkerlab wrote {folder}: upgrade, or choose another --out")
    table = pd.read_csv(folder / "table.csv")
    return {
        **study,
        "path": folder.relative_to(out).as_posix(),
        "cells": export.cells(table, study["shown"]),
        "warnings": list(dict.fromkeys(table["warning"].dropna())),
        "image": base64.b64encode((folder / "figure.png").read_bytes()).decode(),
    }
