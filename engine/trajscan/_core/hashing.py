"""A number for each id, which decides whether it is sampled and where it is stored."""

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from trajscan._core.arrays import Ints, Words
from trajscan._core.jit import inlined, kernel


def id_hashes(ids: "pd.Index[str]") -> Words:
    text = pa.chunked_array(pa.array(ids, pa.large_string())).combine_chunks()
    _, offsets, letters = text.buffers()
    offsets = np.frombuffer(offsets, np.int64, len(text) + 1, 8 * text.offset)
    return _hashes(np.frombuffer(letters or b"", np.uint8).copy(), offsets.copy())


@kernel
def _hashes(letters: NDArray[np.uint8], offsets: Ints) -> Words:
    """A 64-bit hash of each id: FNV-1a of its UTF-8, scrambled.

    Id `i` is `letters[offsets[i]:offsets[i + 1]]`.
    """
    hashes = np.empty(len(offsets) - 1, np.uint64)
    for i in range(len(hashes)):
        bits = np.uint64(0xCBF29CE484222325)
        for place in range(offsets[i], offsets[i + 1]):
            bits = (bits ^ np.uint64(letters[place])) * np.uint64(0x100000001B3)
        hashes[i] = scrambled(bits)
    return hashes


@kernel
def fractions(hashes: Words, key: np.uint64) -> NDArray[np.float64]:
    """A number in (0, 1] for each hash, unrelated to that under another key."""
    found = np.empty(len(hashes))
    for i in range(len(hashes)):
        found[i] = (np.int64(scrambled(hashes[i] ^ key) >> np.uint64(11)) + 1) / 2.0**53
    return found


@inlined
def scrambled(bits: np.uint64) -> np.uint64:
    """64 bits mixed so that each depends on all the input's: the last step of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
