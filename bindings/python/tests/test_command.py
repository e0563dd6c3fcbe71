"""The command that the wheel carries, against the one that cargo builds."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

CARRIED = [sys.executable, "-m", "polarperm"]


@pytest.mark.parametrize(
    "line",
    ["--version", "--help", "design d.toml", "encode d.toml", "design absent.toml", "design --wrong", "design \udcff"],
)
def test_it_prints_and_ends_as_the_other_does(command, line):
    command("init d.toml")
    carried, built = (
        subprocess.run([*program, *line.split()], input=b"01" * 64, capture_output=True)
        for program in (CARRIED, ["polarperm"])
    )
    assert (carried.returncode, carried.stdout, carried.stderr) == (built.returncode, built.stdout, built.stderr)


def test_ctrl_c_ends_it_without_a_traceback(command):
    command("init d.toml")
    os.mkfifo("llrs")
    process = subprocess.Popen([*CARRIED, "decode", "d.toml", "llrs"], stderr=subprocess.PIPE)
    # Opening waits for the reader, which by then has taken over the signals.
    with open("llrs", "w"):
        process.send_signal(signal.SIGINT)
        assert process.communicate()[1] == b""
    assert process.returncode == 130


def test_pip_is_told_of_it():
    settings = (Path(__file__).parents[1] / "pyproject.toml").read_text()
    module, function = re.search(r'\[project.scripts\]\npolarperm = "(.*):(.*)"', settings).groups()
    script = f"import sys, {module}; sys.exit({module}.{function}())"
    assert subprocess.check_output([sys.executable, "-c", script, "--version"]).startswith(b"polarperm ")
