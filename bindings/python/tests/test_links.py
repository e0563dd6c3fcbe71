"""A link's modes and retransmissions."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import polarperm

TEXT = """
code.crc = "crc8"
harq.scheme = "incremental"
mode = [{ name = "header", k = 16, e = 64 }, { name = "data", k = 48, e = 64 }]
"""


@pytest.fixture(scope="module")
def link():
    return polarperm.Design.parse(TEXT)


def test_a_retransmission_brings_what_the_first_lacks(link, rng):
    mode = link.mode("data")
    messages = rng.integers(0, 2, (20, mode.k))
    llrs = np.hstack([4.0 - 8.0 * mode.encode(messages, transmission=number) for number in range(4)])
    llrs[:, :40] = 0
    assert not (mode.decode(llrs[:, :64]).messages == messages).all()
    for count in (2, 3, 4):
        assert (mode.decode(llrs[:, : count * 64]).messages == messages).all()


def test_modes_go_by_name_or_number_and_survive_pickling(link):
    assert link.modes == ["header", "data"] and link.mode(1).k == 48
    assert pickle.loads(pickle.dumps(link)).modes == link.modes
    again = pickle.loads(pickle.dumps(link.mode("data")))
    assert (again.encode([1] * 48, transmission=1) == link.mode("data").encode([1] * 48, transmission=1)).all()
    with pytest.raises(ValueError, match="choose"):
        link.encode([0] * 16)
    with pytest.raises(ValueError, match="header, data"):
        link.mode("payload")
    with pytest.raises(ValueError, match="harq"):
        polarperm.Design(n=16, k=8).encode([0] * 8, transmission=1)


def test_retransmissions_have_candidates_and_a_confidence_that_survives_pickling(link):
    mode = link.mode("data")
    llrs = 1.0 - 2.0 * np.hstack([mode.encode([1] * 48, transmission=number) for number in (0, 1)])
    assert (mode.candidates(llrs).messages[0] == 1).all()
    assert pickle.loads(pickle.dumps(mode.decode(llrs))).confidence == mode.decode(llrs).confidence
    with pytest.warns(UserWarning, match='only for decoder="scl"'):
        mode.decode(llrs, list=32)


def test_a_simulation_counts_each_transmission_on_any_executor(link):
    mode = link.mode("data")
    [point] = mode.simulate(esn0=-3, transmissions=2, errors=20)
    first, second = point.fer_by_transmission
    assert first > second == point.fer and 0 < point.throughput < 48 / 64
    with ProcessPoolExecutor(1) as executor:
        assert mode.simulate(esn0=-3, transmissions=2, errors=20, executor=executor, tasks=2) == [point]


def test_the_required_snr_falls_with_a_retransmission(link):
    once, twice = (link.mode("data").required_snr(0.1, transmissions=count, errors=50) for count in (1, 2))
    assert twice["esn0"] < once["esn0"] - 3


def test_the_link_has_the_hardware(link):
    assert "s_axis_ctrl_tdata" in link.verilog()
    assert link.report(mode="data")["hardware"].endswith("in mode data")
