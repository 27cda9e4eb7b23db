"""Take each guard out of a copy of `reference_fem/control/`, and see that a test then fails."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
# The file, the guard, what takes its place, and words in the name of the test that needs it.
MUTANTS = [
    ("indicator", "traffic.on_the_way(axis), ", "", "empty_barrier"),
    ("indicator", "parts.append(traffic.leak(axis))", "pass", "does_not_leak"),
    ("indicator", "[of_potential, of_mobility, ", "[of_mobility, ", "nodes_fills"),
    ("indicator", "np.maximum(feeling, drawn)", "feeling", "from_afar"),
    ("indicator", "of_mobility, of_data]", "of_data]", "forms_after_the_start"),
    ("indicator", "of_mobility, of_data]", "of_mobility]", "source_between_the_nodes"),
    ("high_order_ladder", "ratio = np.sqrt(", "ratio = 0 * np.sqrt(", "slowly"),
    ("high_order_ladder", ", run.indicator.outputs)", ", 0)", "their_detail"),
    ("high_order_ladder", "total > _BLIND", "total > np.inf", "show_nothing"),
    ("high_order_ladder", ", at_corners)", ", 1)", "at_a_corner"),
    ("high_order_ladder", "self._step_share /= 4", "pass", "error_in_time"),
    ("fitted_ladder", "before / 3", "0", "small_by_chance"),
    ("fitted_ladder", "remaining(change / np.fmax(before, noise))", "1", "converges_slowly"),
    ("fitted_ladder", "np.fmax(seen, squared)", "seen", "two_extrapolations"),
    ("estimate", "SAFETY = 1.25", "SAFETY = 1", "more_slowly"),
    ("estimate", "errors[row], least)", "errors[row], 0)", "observable_that_agrees"),
    ("estimate", "relative[row, is_zero]", "relative[row, []]", "zero_one"),
    ("result", " + of_steps", " + 0 * of_steps", "two_runs_share"),
    ("result", " + of_walls", "", "diffusion_can_reach"),
    ("result", "self.equation.data_error + ", "", "cannot_be_integrated"),
    ("finish", "error + change + ", "error + ", "cut_off_below_zero"),
    ("finish", " + thin_shares(result)", "", "fast_diffusion"),
    ("tolerance", "refuse_a_negative_density(estimate)", "pass", "has_no_answer"),
    ("tolerance", "refuse_at_once(equation)", "pass", "has_no_answer"),
    ("blow_up", "is_high and speeds_up", "is_high", "only_compressed"),
    ("rates/guards", "steep | hides_well", "steep & False", "holds_no_node"),
    ("rates/guards", "wells | self._flanks(wells, rate)", "wells", "holds_no_node"),
    ("rates/search", "errors += _SAFETY *", "errors += 0 *", "too_faint"),
    ("rates/spectrum", "turning / shift", "0", "turn_fast"),
    ("rates/spectrum", "< 1 - _MARGIN", "< np.inf", "turn_fast or given_twice"),
]


@pytest.mark.parametrize(("file", "guard", "without", "words"), MUTANTS)
def test_the_guard_is_in_its_file(file, guard, without, words):
    assert (ROOT / f"reference_fem/control/{file}.py").read_text("utf-8").count(guard) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("file", "guard", "without", "words"), MUTANTS)
def test_a_test_fails_without_the_guard(file, guard, without, words, tmp_path):
    for folder in ("reference_fem", "tests/reference_fem"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    path = tmp_path / f"reference_fem/control/{file}.py"
    path.write_text(path.read_text("utf-8").replace(guard, without), "utf-8")
    chosen = ["-m", "not slow", "-k", f"({words}) and not test_mutants"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-x", *chosen],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert run.returncode == pytest.ExitCode.TESTS_FAILED, run.stdout
    assert "TypeError" not in run.stdout
    assert "NameError" not in run.stdout
