"""Prints the table of docs/soft-output.md: the errors that soft output foretells, over those that happen.

It needs the Python package. Usage: calibration.py
"""

import numpy as np
from numpy.typing import NDArray

import polarperm

DESIGNS = {
    "`pac_128_60`": polarperm.Design.read("designs/pac_128_60.toml"),
    "`list_128_60`": polarperm.Design.read("designs/list_128_60.toml"),
    "`symmetric_128_60`": polarperm.Design.read("designs/symmetric_128_60.toml"),
    "nr (128,53), CRC-11, list of 8": polarperm.Design(n=128, k=53, crc="crc11"),
    "RM(64,57), list of 4": polarperm.Design(n=64, k=57, construction="rm", list=4),
}
EBN0 = [0, 2, 3.5]
LEAST_ERRORS = 40
BATCH = 2000
NOISE_FRAMES = 20_000


def foretold(log_odds: NDArray[np.float64]) -> float:
    return float(np.exp(-np.logaddexp(0, log_odds)).sum())


def received(design: polarperm.Design, signal: NDArray[np.float64], ebn0: float, seed: int) -> NDArray[np.float64]:
    variance = design.e / (2 * design.k * 10 ** (ebn0 / 10))
    return np.asarray(2 * (signal + np.random.default_rng(seed).normal(0, variance**0.5, signal.shape)) / variance)


def ratios(design: polarperm.Design, ebn0: float) -> str:
    """For the confidence, and for the posterior LLRs."""
    messages = np.random.default_rng(0).integers(0, 2, (BATCH, design.k))
    sent = design.encode(messages)
    happened = np.zeros(2)
    expected = np.zeros(2)
    seed = 0
    while happened[0] < LEAST_ERRORS:
        seed += 1
        decoded = design.decode(received(design, 1.0 - 2.0 * sent, ebn0, seed), soft=True)
        assert decoded.llrs is not None
        happened += (decoded.messages != messages).any(axis=1).sum(), ((decoded.llrs < 0) != sent).sum()
        expected += foretold(decoded.confidence), foretold(abs(decoded.llrs))
    return " and ".join(f"{ratio:.2f}" for ratio in expected / happened)


def sure_of_noise(design: polarperm.Design) -> str:
    decoded = design.decode(received(design, np.zeros((NOISE_FRAMES, design.e)), EBN0[-1], 1))
    return f"{1e4 * (decoded.confidence >= np.log(99)).mean():.0f}"


if __name__ == "__main__":
    for name, design in DESIGNS.items():
        print("|", " | ".join([name, *(ratios(design, ebn0) for ebn0 in EBN0), sure_of_noise(design)]), "|", flush=True)
