"""A program as a solver."""

import shlex
import sys

import pytest

import fokkerlab
from fokkerlab.checking.running.command import Command
from fokkerlab.checking.running.outside import RunError

CASE = fokkerlab.Case([(0, 1)], [0.5, 1], pressure=lambda u: u, initial=lambda x: 1 + x)


def python(code):
    return f"{shlex.join([sys.executable, '-S', '-c', code])} {{resolution}} --tau={{tau}} {{out}}"


def test_the_program_gets_its_settings_as_they_are_and_no_shell_reads_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = (
        "import sys; _, n, tau, out, *rest = sys.argv; assert rest == ['$(touch a)', '*'];"
        "open(out + '.txt', 'w').write(f'{tau[6:]}\\n' * int(n))"
    )
    file = Command(python(code) + " '$(touch a)' *")(CASE, 5, 1 / 3)
    assert file.times == (1,)
    assert file.frames.tolist() == [[1 / 3] * 5]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("code", "message", "details"),
    [
        ("import sys; sys.exit('no ' + 'luck')", "ended with the status 1", "no luck"),
        ("print(6 * 7)", "must write one file", "42"),
        ("import sys; open(sys.argv[3], 'w').write('oops')", "no density", "printed nothing"),
    ],
)
def test_a_failure_shows_what_the_program_printed(code, message, details):
    with pytest.raises(RunError, match=message) as caught:
        Command(python(code))(CASE, 4, 0.1)
    assert details in caught.value.details


def test_a_program_that_never_ends_is_ended():
    with pytest.raises(RunError, match=r"time limit of 0\.1 s"):
        Command(python("import time; time.sleep(1000)"), time_limit=0.1)(CASE, 4, 0.1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "needs {resolution}"),
        ("solver {resolution} {tau}", "needs {out}"),
        ("solver {resolution} {taus} {out}", "did you mean {tau}"),
        ("solver {resolution} {tau} > {out}", "no shell"),
        ("./no-such-solver {resolution} {out}", "there is no program"),
        ("solver '{resolution} {out}", "cannot be split"),
    ],
)
def test_a_faulty_line_is_refused_before_any_run(line, message):
    with pytest.raises(ValueError, match=message):
        Command(line)
