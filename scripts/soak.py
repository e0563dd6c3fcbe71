"""Co-simulates random designs of all kinds, until a hundred of them have had a million frames.

Usage: python3 scripts/soak.py POLARPERM [SEED]
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

DESIGNS = 100

# Each kind with its frames. They take turns, and one whose frame takes fewer cycles gets more of them.
KINDS = {
    "unrolled": 32_000,
    "recirculating": 28_000,
    "folded": 4_000,
    "interleaved": 2_500,
    "list": 2_000,
    "stages": 2_000,
    "nr": 300,
}

Keys = dict[str, object]


def nr_keys(draw: random.Random) -> Keys:
    links = draw.choice([["dci"], ["uci"], ["dci", "uci"]])
    return {
        "nr.links": links,
        "nr.max_a": draw.randint(12, 60),
        "nr.max_e": draw.randint(60, 220),
        "list.size": draw.choice([1, 2, 4, 8]),
        "list.adaptive": draw.random() < 0.7,
        "hardware.llrs_per_beat": draw.choice([1, 4, 8]),
        "nr.rntis": draw.choice([1, 1, 2, 5]),
        "nr.status": draw.choice(["narrow", "wide"]),
    }


def list_hardware(draw: random.Random) -> Keys:
    return {
        "hardware.cores": draw.choice([1, 1, 2, 3]),
        "hardware.frames": draw.choice([1, 2, 4, 8]),
        "hardware.lanes": draw.choice([8, 16]),
    }


def list_keys(kind: str, draw: random.Random) -> Keys:
    rules: Keys = {
        "code.convolution": draw.choice(["none", "0o133", "0o3211", "0o3"]),
        "list.offers": draw.choice([4, 8, 16]),
        "list.leaf": draw.choice([2, 4, 8]),
        "list.crc_tests": draw.choice([2, 8, "all"]),
    }
    if kind == "list":
        return {"list.size": draw.randint(1, 8)} | (rules if draw.random() < 0.5 else {})
    rules |= {"list.stages": sorted(draw.sample([1, 1, 1, 2, 3, 4, 8], 3)), "list.margin": draw.randint(-2, 8)}
    return rules | ({"stream.period": draw.randint(60, 600)} if draw.random() < 0.6 else {})


def code_keys(draw: random.Random, n: int) -> Keys:
    e = draw.choice([n, n, draw.randint(5 * n // 8, 2 * n)])
    channel = draw.randint(3, 7)
    return {
        "code.n": n,
        "code.e": e,
        "code.k": draw.randint(1, 3 * min(n, e) // 4),
        "code.crc": draw.choice(["none", "none", "0x7", "crc6"]),
        "fixed.channel_bits": channel,
        "fixed.internal_bits": channel + draw.randint(0, 1),
        "hardware.llrs_per_beat": draw.choice([2, 4, 8]),
        "hardware.tid_bits": draw.choice([0, 0, 4]),
    }


def ensemble_keys(draw: random.Random, methods: list[str]) -> Keys:
    method, stop = draw.choice(methods), draw.choice(["never", "metric", "metric", "repeat", "crc"])
    limits = {"ensemble.stop_metric": draw.randint(0, 12), "ensemble.stop_step": draw.choice([0, 1.5])}
    return {
        "code.construction": "symmetric" if method in ("affine", "cyclic") else draw.choice(["nr", "ga"]),
        "code.systematic": draw.random() < 0.2,
        "ensemble.method": method,
        "ensemble.size": draw.randint(2 if method == "cyclic" else 1, 5),
        "ensemble.stop": stop,
        **(limits if stop == "metric" else {}),
    }


def keys_of(kind: str, draw: random.Random) -> Keys:
    ports: Keys = {
        "hardware.bits_per_beat": draw.choice([3, 8, 16]),
        "hardware.ram": draw.choice(["auto", "block", "logic"]),
        "hardware.reset": draw.choice(["high", "low"]),
        "fixed.normalise": draw.random() < 0.4,
        "hardware.encoder": kind not in ("unrolled", "recirculating") and draw.random() < 0.3,
    }
    if kind == "nr":
        return nr_keys(draw) | list_hardware(draw) | ports
    n = draw.choice([8, 16, 32] if kind in ("unrolled", "recirculating") else [16, 32, 64])
    keys = code_keys(draw, n) | ports
    if kind in ("list", "stages"):
        return keys | list_keys(kind, draw) | list_hardware(draw)
    keys |= ensemble_keys(draw, ["cyclic"] if kind == "recirculating" else ["bound", "random", "affine", "coset"])
    if kind == "folded":
        return keys | {"hardware.cores": draw.randint(1, 3), "hardware.lanes": draw.choice([2, 4, 8])}
    if kind == "interleaved":
        return keys | {"hardware.depth": 8, "hardware.lanes": draw.choice([8, 16])}
    keys |= {"hardware.architecture": "unrolled", "hardware.logic_levels": draw.choice([3, 5, 12])}
    if kind == "recirculating":
        del keys["hardware.llrs_per_beat"]
    return keys | {"hardware.recirculate": kind == "recirculating"}


def soak(polarperm: str, seed: str, number: int) -> tuple[int, bool]:
    """The frames of one design, and whether they passed. A design that `generate` refuses is drawn anew."""
    draw, (kind, frames) = random.Random(f"{seed} {number}"), list(KINDS.items())[number % len(KINDS)]
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: str) -> subprocess.CompletedProcess[str]:
            return subprocess.run([polarperm, *arguments], cwd=folder, capture_output=True, text=True)

        while True:
            text = "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys_of(kind, draw).items())
            Path(folder, "d.toml").write_text(text)
            if run("generate", "d.toml", "-o", ".").returncode != 2:
                break
        outcome = run("cosim", "d.toml", "--frames", str(frames), "--seed", str(draw.getrandbits(32)), "--json")
    if outcome.returncode != 0:
        print(f"FAILED: {outcome.args}\n{text}{outcome.stderr}", flush=True)
        return 0, False
    print(f"{number}: {kind}, {frames} frames", flush=True)
    return int(json.loads(outcome.stdout)["frames"]), True


def main() -> None:
    polarperm, seed = os.path.abspath(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else "1"
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(lambda number: soak(polarperm, seed, number), range(DESIGNS)))
    failed = sum(not has_passed for _, has_passed in outcomes)
    print(f"{sum(frames for frames, _ in outcomes):,} frames of {DESIGNS} designs; {failed} failed")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
