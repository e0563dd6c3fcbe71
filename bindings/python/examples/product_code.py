"""Decodes the product of two (64,57) Reed-Muller codes, by passing soft output between its rows and its columns.

Usage: product_code.py [EBN0 [BLOCKS]]
"""

import sys

import numpy as np
from numpy.typing import NDArray

import polarperm

ITERATIONS = 20
# A list of 4 is a little too sure of its extrinsic LLRs, the more so as the iterations go round in circles.
DAMPING = 0.5

component = polarperm.Design(n=64, k=57, construction="rm", list=4)


def encode(message: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Every row and every column of the 64 x 64 block is a codeword."""
    return component.encode(component.encode(message).T).T


def are_codewords(rows: NDArray[np.bool_]) -> bool:
    return bool((component.encode(component.decode(1.0 - 2.0 * rows).messages) == rows).all())


def decode(channel: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Each half of an iteration decodes the rows, and then turns the block so that the columns come next."""
    extrinsic = np.zeros_like(channel)
    for half in range(2 * ITERATIONS):
        prior = (channel.T if half % 2 else channel) + DAMPING * extrinsic
        posterior = component.decode(prior, soft=True).llrs
        assert posterior is not None
        block = (posterior.T if half % 2 else posterior) < 0
        if are_codewords(block) and are_codewords(block.T):
            break
        extrinsic = (posterior - prior).T
    return block


def block_error_rate(ebn0: float, blocks: int) -> float:
    rng = np.random.default_rng(1)
    variance = 1 / (2 * (component.k / component.n) ** 2 * 10 ** (ebn0 / 10))
    errors = 0
    for _ in range(blocks):
        sent = encode(rng.integers(0, 2, (component.k, component.k)))
        received = 1.0 - 2.0 * sent + rng.normal(0, variance**0.5, sent.shape)
        errors += bool((decode(2 * received / variance) != sent).any())
    return errors / blocks


if __name__ == "__main__":
    ebn0 = float(sys.argv[1]) if len(sys.argv) > 1 else 2.75
    blocks = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    print(f"block error rate at {ebn0} dB, on {blocks} blocks: {block_error_rate(ebn0, blocks):.2e}")
