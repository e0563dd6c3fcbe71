"""LLRs of any scale."""

import json
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import polarperm


@pytest.mark.parametrize("keys", [dict(size=4, stop="metric"), dict(list=4, e=50)])
def test_a_design_that_normalises_decides_alike_at_any_scale_and_on_its_bytes(rng, keys):
    design = polarperm.Design(n=64, k=21, normalise=True, design_ebn0=2, **keys)
    messages = rng.integers(0, 2, (200, design.k))
    llrs = 3.0 - 6.0 * design.encode(messages) + rng.normal(0, 2.5, (200, design.e))
    decoded = design.decode(llrs)
    as_bytes = design.quantise(llrs)
    assert (decoded.messages == messages).all(axis=1).mean() > 0.8
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        others = [design.decode(llrs * 2.0**-20), design.decode(llrs * 2.0**20), design.decode(as_bytes)]
    for other in [*others, design.decode(as_bytes, quantised=True)]:
        assert (other.messages == decoded.messages).all() and (other.metrics == decoded.metrics).all()


@pytest.mark.parametrize(("llr", "fate"), [(0.01, "round to 0"), (48.0, "are clipped")])
def test_without_normalising_a_wrong_scale_warns_at_the_call(llr, fate):
    nr = partial(polarperm.nr.decode, link="uci", a=20, normalise=False)
    for decode in [polarperm.Design(n=64, k=21, normalise=False).decode, nr]:
        with pytest.warns(UserWarning, match=f"{fate}.*normalise") as caught:
            decode(np.full((100, 64), llr))
        assert [warning.filename for warning in caught] == [__file__]
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            decode(np.full(64, llr), float=True)
            decode(np.full(64, 3.0))


@pytest.mark.parametrize("key", ["gain", "byte_mean"])
def test_a_simulated_scale_is_that_of_the_command(command, key):
    design = polarperm.Design(n=32, k=16, size=2)
    flag = "--" + key.replace("_", "-")
    Path("d.toml").write_text(design.pinned())
    [theirs] = json.loads(command(f"simulate d.toml --ebn0 2 --max-frames 999 {flag} 4 --json"))["points"]
    [ours] = design.simulate(2, max_frames=999, **{key: 4})
    assert (ours[key], ours.bit_errors) == (theirs[key], theirs["bit_errors"])
    for bad in [dict(ebn0=2, **{key: 0}), dict(crossover=0.1, **{key: 4}), dict(ebn0=2, gain=4, byte_mean=4)]:
        with pytest.raises(ValueError, match="gain|byte_mean"):
            design.simulate(**bad)
