"""The confidence of a frame, its candidates, and the posterior LLRs of its bits."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import polarperm


def through_noise(rng, design, frames, sigma, fades=False):
    messages = rng.integers(0, 2, (frames, design.k))
    gains = np.sqrt(rng.exponential(1, (frames, design.e))) if fades else 1
    received = gains * (1.0 - 2.0 * design.encode(messages)) + rng.normal(0, sigma, (frames, design.e))
    return messages, 2 * gains * received / sigma**2


def foretold(log_odds):
    return np.exp(-np.logaddexp(0, log_odds)).sum()


KINDS = [
    dict(n=64, k=32, size=4),
    dict(n=64, k=32, size=2, list=2, construction="ga"),
    dict(n=64, k=26, crc="crc6", list=4),
    dict(k=30, e=56, stages=[1, 16], margin=4, convolution="0o133"),
    dict(k=16, e=80, crc="crc11", crc_init="0x7FF", interleaver="triangular"),
]


@pytest.mark.parametrize("keys", KINDS)
@pytest.mark.parametrize(("ebn0", "fades", "frames"), [(0, False, 500), (2.5, False, 5000), (4, True, 3000)])
def test_soft_output_foretells_the_errors_that_happen(rng, keys, ebn0, fades, frames):
    design = polarperm.Design(**keys)
    messages, llrs = through_noise(rng, design, frames, (2 * design.k / design.e * 10 ** (ebn0 / 10)) ** -0.5, fades)
    fixed = design.decode(llrs, soft=True)
    for decoded in [fixed, design.decode(llrs, float=True)]:
        assert 1 / 1.5 < foretold(decoded.confidence) / (decoded.messages != messages).any(axis=1).sum() < 1.5
    assert 1 / 1.5 < foretold(abs(fixed.llrs)) / ((fixed.llrs < 0) != design.encode(messages)).sum() < 1.5


@pytest.mark.parametrize("gain", [1e-3, 50])
def test_the_confidence_finds_the_scale_of_llrs_that_are_no_true_ones(rng, gain):
    design = polarperm.Design(n=128, k=64, crc="crc6")
    messages, llrs = through_noise(rng, design, 3000, 0.8)
    for decoded in [design.decode(gain * llrs), design.decode(design.quantise(gain * llrs), quantised=True)]:
        assert 1 / 1.5 < foretold(decoded.confidence) / (decoded.messages != messages).any(axis=1).sum() < 1.5


@pytest.mark.parametrize("keys", [dict(n=128, k=53), dict(n=64, k=21, list=32)])
@pytest.mark.parametrize("deviation", [1.5, 3, 10])
def test_with_a_long_crc_hardly_any_noise_is_called_99_percent_right(rng, keys, deviation):
    design = polarperm.Design(crc="crc11", **keys)
    noise = rng.normal(0, deviation, (50_000, design.e))
    passing = noise[design.decode(noise).crc_ok]
    assert len(passing) > 100 and (design.decode(passing).confidence >= np.log(99)).sum() <= 50


def test_the_confidence_is_that_of_the_llrs_as_they_were_decoded(rng):
    design = polarperm.Design(n=32, k=16, list=4)
    _, llrs = through_noise(rng, design, 10, 0.8)
    expected = design.decode(llrs).confidence
    decoded = design.decode(llrs)
    llrs[:] = 1
    assert (decoded.confidence == expected).all() and decoded.llrs is None

    _, llrs = through_noise(rng, design, 10_000, 0.8)
    decoded = design.decode(llrs)
    llrs *= -1
    with pytest.raises(ValueError, match="have changed"):
        _ = decoded.confidence


def test_known_and_erased_bits_leave_soft_output_a_number(rng):
    design = polarperm.Design(n=32, k=12, crc="crc6")
    for llrs in [np.zeros(32), np.full(32, np.inf), rng.choice([-np.inf, 0, 1e-300, np.inf], 32)]:
        decoded = design.decode(llrs, soft=True)
        assert not np.isnan(decoded.llrs).any() and not np.isnan(decoded.confidence)


def test_the_example_decodes_a_product_code_far_below_where_its_rows_alone_would():
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples/product_code.py"))
    assert example["block_error_rate"](2.75, 60) <= 0.05


def test_a_generator_may_be_an_array_and_taps_a_list(rng):
    generator = rng.integers(0, 2, (5, 12))
    design = polarperm.Design(generator=generator, list=32)
    messages = np.indices([2] * 5).reshape(5, -1).T
    assert set(map(tuple, design.encode(messages))) == set(map(tuple, messages @ generator % 2))
    assert len(design.dynamic_frozen) > 0
    by_bits = polarperm.Design(n=32, k=16, convolution=[1, 0, 1, 1, 0, 1, 1])
    assert by_bits.pinned() == polarperm.Design(n=32, k=16, convolution="0o133").pinned()


@pytest.mark.parametrize("keys", [dict(size=4), dict(list=4), dict(stages=[1, 8], margin=4, convolution=0o133)])
@pytest.mark.parametrize("flags", [{}, dict(float=True), dict(decoder="sc"), dict(decoder="scl", list=4)])
def test_the_least_confident_frames_are_the_wrong_ones(rng, keys, flags):
    design = polarperm.Design(n=64, k=32, **keys)
    messages, llrs = through_noise(rng, design, 4000, 0.8)
    decoded = design.decode(llrs, **flags)
    is_wrong = (decoded.messages != messages).any(axis=1)[np.argsort(decoded.confidence)]
    assert is_wrong[:1000].sum() > 10 * is_wrong[-1000:].sum() + 50


def test_a_list_that_holds_every_word_gives_each_with_its_cost(rng):
    design = polarperm.Design(n=16, k=4, stages=[16], convolution="0o13", normalise=False)
    llrs = rng.integers(-4, 5, 16).astype(float)
    candidates = design.candidates(llrs)
    decoded = design.decode(llrs)
    against = (design.encode(candidates.messages) != (llrs < 0)) @ abs(llrs)
    assert len(np.unique(candidates.messages, axis=0)) == 16
    assert (candidates.metrics == -against).all() and (np.diff(against) >= 0).all()
    assert decoded.metrics == candidates.metrics[0]
    weak = design.decode(llrs / 4).confidence
    assert weak == pytest.approx(-against[0] / 4 - np.logaddexp.reduce(-against[1:] / 4))
    assert design.distance()["min_distance"] == min(filter(None, design.encode(candidates.messages).sum(axis=1)))
