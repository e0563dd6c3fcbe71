"""From soft bits to 5G messages."""

import numpy as np
import pytest

from polarperm import nr


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def heard(rng, bits, sigma):
    return 1e-3 * (1 - 2.0 * bits + sigma * rng.standard_normal(bits.shape))


def test_a_search_finds_each_dci_under_its_own_size_and_rnti(rng):
    payloads = [rng.integers(0, 2, a) for a in (39, 41)]
    frames = zip(payloads, (432, 108), (0xFFFF, 0x4601), strict=True)
    sent = [heard(rng, nr.encode(payload, "dci", e, rnti, n_id=500), 0.4) for payload, e, rnti in frames]
    candidates = [rng.standard_normal(216), *sent]
    for rnti in (None, [0xFFFF, 0x4601]):
        finds = nr.search(candidates, a=[39, 41], rnti=rnti, n_id=500)
        assert [(find.frame, find.a, find["rnti"]) for find in finds] == [(1, 39, 0xFFFF), (2, 41, 0x4601)]
        assert all(np.array_equal(find.message, payload) for find, payload in zip(finds, payloads, strict=True))
    alone = nr.decode(sent[1], "dci", 41, 0x4601, n_id=500)
    assert alone.crc_ok and alone.quality == finds[1].quality > 0.7
    assert nr.search(candidates, a=41, rnti=7, n_id=500) == nr.search(candidates, a=[39, 41], n_id=501) == []


def test_a_mib_comes_back_from_blocks_too_weak_to_decode_alone(rng):
    mib = nr.Mib(sfn=777, k_ssb=21, cell_barred=True)
    sent = np.array([nr.encode_mib(mib, 500, 8, index) for index in (6, 1, 2, 4)])
    blocks = heard(rng, sent, 4.7)
    assert all(nr.decode_mib(block, cell_id=500, l_max=8).mib is None for block in blocks)
    assert nr.decode_mib(blocks, cell_id=500, l_max=8, ssb_index=[6, 1, 2, 4]).mib == mib
    block = nr.decode_mib(heard(rng, sent, 3), cell_id=500, l_max=8)
    assert (block.mib, block.ssb_indices, block.ssb_index, block["mib"]["sfn"]) == (mib, [6, 1, 2, 4], 6, 777)
    assert np.array_equal(nr.encode_mib({"sfn": np.int64(3)}, 1, 4), nr.encode_mib(nr.Mib(sfn=3), 1, 4))


def test_a_limit_on_the_quality_tells_short_uci_from_noise(rng):
    payloads = rng.integers(0, 2, (2000, 5))
    options = {"link": "uci", "rnti": 9, "n_id": 3}
    frames = nr.decode(heard(rng, nr.encode(payloads, e=64, **options), 0.8), a=5, false_alarms=1e-2, **options)
    assert frames.crc_ok.all() and (frames.messages == payloads).all()
    assert 0 < nr.decode(rng.standard_normal((2000, 64)), a=5, false_alarms=1e-2, **options).crc_ok.sum() < 35
    [point] = nr.simulate("uci", 5, 64, 6, false_alarms=1e-2, max_frames=2000, errors=2000)
    assert 0 < point.false_alarms < 35 and point.false_alarm_rate == point.false_alarms / 2000
    assert 0 < point.misses <= point.frame_errors and point.miss_rate == point.misses / 2000


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: nr.search([np.ones(20)], a=39), "candidate 0: E is 20"),
        (lambda: nr.search([np.ones(108), np.full(108, np.nan)], a=39), "candidate 1: LLR 0"),
        (lambda: nr.search(np.ones((2, 2, 108)), a=39), "one axis"),
        (lambda: nr.search([], a=[]), "at least one size"),
        (lambda: nr.search([], a=39, n_rnti=1), "needs n_id"),
        (lambda: nr.decode_mib(np.ones(863), 1, 4), "864"),
        (lambda: nr.decode_mib(np.ones((5, 864)), 1, 4), "number of blocks"),
        (lambda: nr.encode_mib({"sfn": 1024}, 1, 4), "from 0 to 1023"),
        (lambda: nr.encode_mib({"frame": 1}, 1, 4), "unknown field"),
    ],
)
def test_what_cannot_be_is_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()
