"""The package gives what the command gives."""

import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import polarperm

PROJECT = Path(__file__).parents[3]


def noisy(rng, bits):
    return 3.0 - 6.0 * bits + rng.normal(0, 2.5, bits.shape)


def strings(bits):
    return ["".join(map(str, row)) for row in bits]


@pytest.mark.parametrize("keys", [dict(size=4, stop="metric"), dict(list=4, crc="crc6", e=50)])
@pytest.mark.parametrize("flag", ["", "float", "exact"])
def test_frames_encode_and_decode_alike(command, rng, keys, flag):
    design = polarperm.Design(n=64, k=21, **keys)
    Path("d.toml").write_text(design.pinned())
    messages = rng.integers(0, 2, (300, 21))
    llrs = noisy(rng, design.encode(messages))
    np.save("messages.npy", messages)
    np.save("llrs.npy", llrs)
    assert strings(design.encode(messages)) == command("encode d.toml messages.npy").split()
    result = design.decode(llrs, **({flag: True} if flag else {}))
    frames = json.loads(command(f"decode d.toml llrs.npy --json {flag and '--' + flag}"))["frames"]
    ours = zip(strings(result.messages), result.metrics, result.winners, ~result.crc_ok, strict=True)
    assert list(ours) == [(f["message"], f["metric"], f["winner"], f["crc_failed"]) for f in frames]


def test_the_5g_chain_is_alike(command, rng):
    payloads = rng.integers(0, 2, (100, 40))
    sent = polarperm.nr.encode(payloads, link="dci", e=108, rnti=0x1234)
    llrs = noisy(rng, sent)
    np.save("payloads.npy", payloads)
    np.save("llrs.npy", llrs)
    assert strings(sent) == command("nr encode --link dci --e 108 --rnti 0x1234 payloads.npy").split()
    result = polarperm.nr.decode(llrs, link="dci", a=40, rnti=0x1234, list=2)
    theirs = command("nr decode --link dci --a 40 --rnti 0x1234 --list 2 llrs.npy").split()
    assert (strings(result.messages), list(np.where(result.crc_ok, "ok", "fail"))) == (theirs[::2], theirs[1::2])
    assert 0 < result.crc_ok.sum() < 100
    assert (
        polarperm.nr.describe("uci", 400, 1200).items()
        <= json.loads(command("nr describe --link uci --a 400 --e 1200 --json")).items()
    )
    [point] = json.loads(command("nr simulate --link uci --a 20 --e 64 --esn0 0 --modulation qpsk --json"))["points"]
    assert polarperm.nr.simulate("uci", 20, 64, esn0=0, modulation="qpsk")[0].frame_errors == point["frame_errors"]


def test_counts_verilog_and_reports_are_alike(command):
    command("init d.toml --set code.n=32 --set code.k=16 --set name=dut")
    design = polarperm.Design.read(Path("d.toml"))
    flags = "--ebn0 0.1:0.1:0.3 --channel rayleigh --modulation 16qam --decoder scl --list 2 --seed 5 --bound --json"
    points = json.loads(command(f"simulate d.toml {flags}"))["points"]
    curve = design.simulate(
        np.arange(1, 4) * 0.1, channel="rayleigh", modulation="16qam", decoder="scl", list=2, seed=5
    )
    for key in ["ebn0", "frames", "bit_errors", "ml_fer", "fer_high"]:
        assert list(getattr(curve, key)) == [point[key] for point in points]
    [point] = json.loads(command("simulate d.toml --esn0 8 --channel blocks --blocks 2 --json"))["points"]
    assert design.simulate(esn0=8, channel="blocks", blocks=2)[0].frames == point["frames"]
    command("generate d.toml -o .")
    assert design.verilog() == Path("dut.v").read_text()
    assert design.report("ice40").items() <= json.loads(command("report d.toml --target ice40 --json")).items()
    assert "module nr_control_encoder" in polarperm.nr.verilog(encoder=True, links=["bch"])


@pytest.mark.parametrize("page", ["README.md", "docs/bindings.md", "docs/soft-output.md", "docs/walks/figure.md"])
def test_the_manuals_examples_run(command, page):
    blocks = re.findall(r"```python\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


def test_the_example_draws_its_curve(command):
    runpy.run_path(str(PROJECT / "bindings/python/examples/curve.py"))
    assert Path("curve.pdf").read_bytes().startswith(b"%PDF")
