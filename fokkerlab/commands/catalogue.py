"""`fokkerlab cases`."""

import argparse
from pathlib import Path

from ..case.casefile import built_in_cases
from ..console import DONE
from ..formula import suggestion
from ..output.atomic import atomically


def cases(options: argparse.Namespace) -> int:
    """List the built-in cases, or print one, or copy it to a file."""
    texts = {name: path.read_text(encoding="utf-8") for name, path in built_in_cases().items()}
    if options.name is None:
        for name, text in texts.items():
            print(f"{name:20}{_summary(text)}")
        return DONE

    if options.name not in texts:
        advice = suggestion(options.name, list(texts))
        raise ValueError(f"there is no case `{options.name}`: {advice}")
    if options.out is None:
        print(texts[options.name], end="")
    else:
        _copy(options.name, texts[options.name], options.out)
    return DONE


def _summary(text: str) -> str:
    """The first sentence of the comment that opens a case file."""
    comment = text.splitlines()[0].removeprefix("# ")
    sentence, _, _ = comment.partition(". ")
    return sentence.rstrip(".")


def _copy(name: str, text: str, out: Path) -> None:
    """Write the case to the file `out`, or into that folder, but never over another file."""
    path = out / f"{name}.toml" if out.is_dir() else out
    if path.exists():
        raise ValueError(f"{path} exists: choose another --out")
    with atomically(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
