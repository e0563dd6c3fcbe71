"""A channel that the user gives as a function."""

import pytest

import polarperm

DESIGN = polarperm.Design(n=64, k=26, crc="crc6", list=4)


def awgn(bits, rng, esn0):
    variance = 10 ** (-esn0 / 10) / 2
    return 2 * (1 - 2 * bits + rng.normal(0, variance**0.5, bits.shape)) / variance


@pytest.mark.parametrize("flags", [{}, dict(float=True), dict(min_confidence=2)])
def test_it_counts_as_the_built_in_channel_does(flags):
    own = DESIGN.simulate(esn0=[-3, -2], channel=awgn, errors=1000, **flags)
    built_in = DESIGN.simulate(esn0=[-3, -2], errors=1000, **flags)
    assert own.fer == pytest.approx(built_in.fer, rel=0.15) and own.ber == pytest.approx(built_in.ber, rel=0.2)
    assert own.undetected_rate == pytest.approx(built_in.undetected_rate, rel=0.6)
    assert (own.fer_low < own.fer).all() and (own.fer < own.fer_high).all() and list(own.esn0) == [-3, -2]


def test_a_seed_repeats_its_counts_and_the_frames_have_their_limit():
    def run(seed):
        return DESIGN.simulate(esn0=[3], channel=lambda bits, rng: awgn(bits, rng, -3), max_frames=300, seed=seed)

    assert run(1) == run(1) != run(2) and run(1)[0].frames == 300


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (dict(esn0=[1, 2], channel=lambda bits, rng: 1.0 - 2 * bits), "needs a parameter `esn0`"),
        (dict(esn0=[1], channel=lambda bits, rng: bits[0] - 0.5), "must give LLRs of the shape"),
        (dict(esn0=[1], channel=lambda bits, rng: bits), "hard bits"),
        (dict(ebn0=[1], channel=awgn), "takes `esn0`"),
        (dict(esn0=[1], channel=awgn, min_confidence=float("nan")), "must be a number"),
        (dict(esn0=[1], channel=awgn, modulation="qpsk"), "goes with no modulation"),
    ],
)
def test_what_cannot_be_meant_is_refused(flags, cause):
    with pytest.raises(ValueError, match=cause):
        DESIGN.simulate(**flags)
