"""The DNA codec."""

import random
import re

import numpy as np
import pytest

from polarperm import dna

PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATC")
DATA = random.Random(1).randbytes(3000)


def opposite(read):
    return read[::-1].translate(str.maketrans("ACGT", "TGCA"))


def test_data_comes_back_from_most_of_its_strands_with_a_base_missing_in_every_other():
    strands = dna.encode(DATA, length=200)
    assert {len(strand) for strand in strands} == {200}
    reads = [strand[:70] + strand[71:] if number % 2 else opposite(strand) for number, strand in enumerate(strands)]
    assert dna.decode(iter(reads[10:])) == DATA


def test_pairs_are_merged_by_their_qualities():
    strands = dna.encode(bytearray(DATA), 200, 1.0, primers=PRIMERS)
    firsts = [(strand[:140] + "A" * 10, "I" * 140 + "#" * 10) for strand in strands]
    seconds = [(opposite(strand)[:150], "I" * 150) for strand in strands]
    assert dna.decode(firsts, seconds, primers=PRIMERS) == DATA
    assert dna.decode(np.array(firsts), np.array(seconds, object), primers=PRIMERS) == DATA


def test_motifs_are_avoided_in_both_directions():
    strands = dna.encode(DATA, avoid=["GGTCTC", "GATC"])
    assert not any(re.search("GGTCTC|GAGACC|GATC", strand) for strand in strands)
    assert strands == dna.encode(DATA, avoid="GGTCTC,GATC")
    assert dna.decode(strands) == DATA


def test_what_cannot_be_done_is_an_error_that_says_why():
    strands = dna.encode(DATA)
    with pytest.raises(ValueError, match="strands are lost, which is too many.*read 50: `x"):
        dna.decode([*strands[:50], "xyz"])
    with pytest.raises(ValueError, match="length: must be from 60 to 300"):
        dna.encode(DATA, length=301)
    with pytest.raises(ValueError, match="density: is too high"):
        dna.encode(DATA, density=1.9)
    with pytest.raises(ValueError, match="mates: are 1"):
        dna.decode(strands, strands[:1])
    with pytest.raises(TypeError):
        dna.decode(strands[0])
    with pytest.raises(TypeError):
        dna.encode("text")


class Seq:
    """As Biopython's, which is no string."""

    def __init__(self, letters):
        self.letters = letters

    def __bytes__(self):
        return self.letters.encode()

    def __getitem__(self, place):
        return self.letters[place]


def test_a_read_may_be_any_sequence_of_letters_and_nothing_else():
    strands = dna.encode(DATA)
    assert dna.decode(map(Seq, strands)) == dna.decode(strand.encode() for strand in strands) == DATA
    with pytest.raises(TypeError, match="not a range"):
        dna.decode([range(9)])


def test_a_pool_of_two_files_names_both():
    pool = dna.encode(DATA) + dna.encode(DATA[:500])
    with pytest.raises(ValueError, match="several files") as caught:
        dna.decode(pool)
    tags = re.findall("tag=(0x....)", str(caught.value))
    assert [dna.decode(pool, tag=int(tag, 16)) for tag in tags] == [DATA, DATA[:500]]
