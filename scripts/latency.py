"""Draws the latency and the area of the paper's decoder over L, beside those of a list.

Usage: latency.py POLARPERM FIGURE
"""

import json
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.ticker import LogLocator

SIZES = [1, 2, 4, 8, 16, 32]

# Each curve's design file, and the keys that make it one of size L. The list has the ports of the ensemble, and one
# frame at a time without an SC pass, which is its shortest latency and its smallest area.
CURVES = {
    "L cores side by side": ("parallel_128_60", ["ensemble.size={}", "hardware.cores={}"]),
    "L members in turn on one core": ("parallel_128_60", ["ensemble.size={}", "hardware.cores=1"]),
    "a list of L": (
        "list_128_60",
        ["list.size={}", "list.adaptive=false", "hardware.frames=1", "hardware.bits_per_beat=60"],
    ),
}


def report(polarperm: str, design: str, keys: list[str], size: int) -> tuple[int, int]:
    """The cycles to the last beat, and the estimated LUTs."""
    command = [polarperm, "report", f"designs/{design}.toml", "--json"]
    command += [f"--set={key.format(size)}" for key in keys]
    figures = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return figures["last_beat_cycles"], figures["estimate"]["luts"]


def draw(polarperm: str, figure: str) -> None:
    plt.style.use(Path(__file__).with_name("figures.mplstyle"))
    _, (latency, area) = plt.subplots(1, 2, figsize=(9, 3.8))
    for (label, (design, keys)), marker in zip(CURVES.items(), "os^", strict=True):
        cycles, luts = zip(*(report(polarperm, design, keys, size) for size in SIZES), strict=True)
        latency.loglog(SIZES, cycles, marker=marker, label=label)
        area.loglog(SIZES, luts, marker=marker)
    for axes, label in [(latency, "cycles to the last beat"), (area, "LUT4, estimated")]:
        axes.set(xlabel="L", ylabel=label)
        axes.set_xticks(SIZES, labels=map(str, SIZES))
        axes.set_xticks([], minor=True)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.set_yticks([], minor=True)
        axes.grid(alpha=0.3)
    latency.legend()
    plt.savefig(figure, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(*sys.argv[1:])
