"""Keywords, curves and the package's own files."""

import re
from pathlib import Path

import pytest

import polarperm
from polarperm._options import KEYS

PACKAGE = Path(__file__).parents[1]
PROJECT = PACKAGE.parents[1]
MANUAL = PROJECT / "docs/design-file.md"
CRC_CODE = "code = { n = 64, k = 20, crc = 'crc11' }"


def test_errors_speak_of_keywords():
    with pytest.raises(ValueError, match="^unknown keyword `sise`; did you mean `size`"):
        polarperm.Design(sise=4)
    with pytest.raises(ValueError, match="`code.n` must be") as caught:
        polarperm.Design(n=100, k=4)
    assert "--set" not in str(caught.value)


def test_every_key_of_the_manual_has_a_keyword():
    keys = set(re.findall(r"`((?:code|ensemble|list|fixed|stream|hardware|nr)\.\w+)`", MANUAL.read_text()))
    assert len(keys) > 45
    assert keys - set(KEYS.values()) == {"ensemble.file"}
    assert [KEYS[keyword] for keyword in ["size", "file", "list"]] == ["ensemble.size", "code.file", "list.size"]


def test_a_design_has_the_defaults_of_a_file_without_a_version():
    assert polarperm.Design(n=64, k=20, crc="crc11").pinned() == polarperm.Design.parse(CRC_CODE).pinned()
    assert "[list]" in polarperm.Design.parse(CRC_CODE).pinned()
    assert "normalise = true" in polarperm.Design(n=64, k=20).pinned()
    assert "normalise = false" in polarperm.Design(n=64, k=20, format=1).pinned()


def test_notes_can_be_read_and_warnings_are_raised():
    with pytest.warns(UserWarning, match="frozen") as caught:
        design = polarperm.Design(n=16, k=12, frozen=[7, 11, 13, 14])
    assert [note.text for note in design.notes if note.is_warning] == [str(warning.message) for warning in caught]
    with pytest.warns(UserWarning, match='no frame of "bch"'):
        polarperm.nr.verilog(links=["dci", "bch"], max_e=432)


def test_a_part_of_a_curve_is_a_curve():
    curve = polarperm.Design(n=8, k=4).simulate([0, 1], errors=10)
    assert curve[:1].fer.tolist() == [curve[0].fer]
    assert (curve[1:] + curve.copy()).ebn0.tolist() == [1, 0, 1]


def test_a_list_that_tests_only_some_crcs_warns():
    with pytest.warns(UserWarning, match="list of 16 tests the CRC of at most 8") as caught:
        polarperm.Design(n=64, k=20, crc="crc11", list=16, crc_tests=8).simulate([0, 1], max_frames=1)
    assert [warning.filename for warning in caught] == [__file__]


def test_the_wheel_has_the_projects_licence():
    assert 'license-files = ["LICENSE"]' in (PACKAGE / "pyproject.toml").read_text()
    assert (PACKAGE / "LICENSE").read_text() == (PROJECT / "LICENSE").read_text()
