"""Polar decoders for NumPy: ensembles, lists and the 5G chain, bit for bit as their Verilog.

The last axis of an array is a frame. An LLR is ln(P(0) / P(1)), so positive means 0.
"""

from . import dna, nr
from ._design import Candidates, Decoded, Design, Note
from ._native import __version__
from ._simulation import Curve, Point

__all__ = ["Candidates", "Curve", "Decoded", "Design", "Note", "Point", "__version__", "dna", "nr"]
