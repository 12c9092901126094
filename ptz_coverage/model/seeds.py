"""From one seed to a generator for each part."""

import zlib

import numpy as np


def random_for(seed: int, name: str) -> np.random.Generator:
    """The same in every process, and apart from every other name's."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])
