"""The confidence of a frame, and its candidates."""

import numpy as np
import pytest

import polarperm


def through_noise(rng, design, frames, sigma):
    messages = rng.integers(0, 2, (frames, design.k))
    return messages, 2 * (1.0 - 2.0 * design.encode(messages) + rng.normal(0, sigma, (frames, design.e))) / sigma**2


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
    assert decoded.metrics == candidates.metrics[0] and decoded.confidence == against[1] - against[0]
    assert design.distance()["min_distance"] == min(filter(None, design.encode(candidates.messages).sum(axis=1)))
