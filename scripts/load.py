"""Draws the error rate of designs/stream_128_60.toml over the offered load.

Usage: load.py POLARPERM RESULTS FIGURE
"""

import json
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt

# The core takes a job in this many cycles, so the first is a load of 1.
PERIODS = [69, 75, 81, 88, 98, 112, 128, 150, 200, 300]
EBN0 = [2.5, 3.0, 3.5]


def error_rates(polarperm: str, results: str, period: int) -> list[float]:
    command = [polarperm, "simulate", "designs/stream_128_60.toml", "--set", f"stream.period={period}", "--json"]
    command += ["--set", "stream.allow_overload=true"]
    command += ["--ebn0", ",".join(map(str, EBN0)), "--errors", "300", "-o", results]
    points = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["points"]
    return [point["fer"] for point in points]


def draw(polarperm: str, results: str, figure: str) -> None:
    plt.style.use(Path(__file__).with_name("figures.mplstyle"))
    curves = zip(*(error_rates(polarperm, results, period) for period in PERIODS), strict=True)
    for ebn0, rates, marker in zip(EBN0, curves, "os^", strict=True):
        plt.semilogy([PERIODS[0] / period for period in PERIODS], rates, marker=marker, label=f"{ebn0} dB")
    plt.gca().set(xlabel="offered load", ylabel="frame error rate")
    plt.grid(alpha=0.3, which="both")
    plt.legend(title="Eb/N0")
    plt.savefig(figure, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(*sys.argv[1:])
