"""An output folder changes as a whole, or not at all."""

import errno
import os
from pathlib import Path

import pytest

from fokkerlab.output.owned import Folder, all_at_once


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("owner", "call", "failing"),
    [(Path, "write_bytes", n) for n in range(4)] + [(os, "replace", n) for n in range(8)],
)
def test_a_failure_at_any_write_or_move_changes_nothing(
    tmp_path, monkeypatch, owner, call, failing
):
    Folder(tmp_path).replace({"kept": "old", "stale/file": "old"})
    before = snapshot(tmp_path)
    original = getattr(owner, call)
    calls = []

    def fail_once(*arguments):
        calls.append(arguments)
        if len(calls) == failing + 1:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*arguments)

    monkeypatch.setattr(owner, call, fail_once)
    with pytest.raises(OSError, match=r"cannot write .*No space left"):
        Folder(tmp_path).replace({"kept": "new", "added/file": "new"}, stale=["stale/file"])
    assert snapshot(tmp_path) == before


def test_changes_that_wait_can_be_read_and_arrive_together(tmp_path):
    with all_at_once():
        with all_at_once():
            Folder(tmp_path).replace({"table": "new"})
        assert Folder(tmp_path).has("table")
        Folder(tmp_path).replace({"page": Folder(tmp_path).read("table") + b" page"})
        assert snapshot(tmp_path) == {}
    assert (tmp_path / "page").read_text() == "new page"
    assert Folder(tmp_path).owns("table")


def test_changes_that_wait_are_dropped_if_the_block_fails(tmp_path):
    def write_and_fail():
        with all_at_once():
            Folder(tmp_path).replace({"table": "new"})
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_and_fail()
    assert snapshot(tmp_path) == {}
