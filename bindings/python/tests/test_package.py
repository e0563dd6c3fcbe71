"""Keywords, curves and the package's own files."""

import re
from pathlib import Path

import pytest

import polarperm
from polarperm._options import KEYS

PACKAGE = Path(__file__).parents[1]
PROJECT = PACKAGE.parents[1]


def test_errors_speak_of_keywords():
    with pytest.raises(ValueError, match="^unknown keyword `sise`; did you mean `size`"):
        polarperm.Design(sise=4)
    with pytest.raises(ValueError, match="`code.n` must be") as caught:
        polarperm.Design(n=100, k=4)
    assert "--set" not in str(caught.value)


def test_every_key_of_a_design_file_has_a_keyword():
    sources = "".join((PROJECT / path).read_text() for path in ["src/design/keys.rs", "src/design/nr.rs"])
    keys = set(re.findall(r'^    "(\w+\.\w+)",$', sources, re.MULTILINE))
    # Only stored files have `design_channel`.
    assert keys - set(KEYS.values()) == {"ensemble.file", "code.design_channel"}


def test_a_part_of_a_curve_is_a_curve():
    curve = polarperm.Design(n=8, k=4).simulate([0, 1], errors=10)
    assert curve[:1].fer.tolist() == [curve[0].fer]
    assert (curve[1:] + curve.copy()).ebn0.tolist() == [1, 0, 1]


def test_a_list_that_tests_only_some_crcs_warns():
    with pytest.warns(UserWarning, match="list of 16 tests the CRC of at most 8") as caught:
        polarperm.Design(n=64, k=20, crc="crc11", list=16).simulate([0, 1], max_frames=1)
    assert [warning.filename for warning in caught] == [__file__]


def test_the_wheel_has_the_projects_licence():
    assert 'license-files = ["LICENSE"]' in (PACKAGE / "pyproject.toml").read_text()
    assert (PACKAGE / "LICENSE").read_text() == (PROJECT / "LICENSE").read_text()
