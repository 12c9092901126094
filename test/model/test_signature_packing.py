import zlib

import numpy as np
import pytest

from ptz_coverage.model.signature import BINS, Signature, histogram, pack, unpack


@pytest.fixture(scope="module")
def histograms():
    """Of people in two colours, as a noisy camera sees them."""
    random = np.random.default_rng(0)
    clothes = random.uniform(30, 220, (30, 2, 1, 3)) + random.normal(0, 8, (30, 2, 200, 3))
    return np.array([histogram(person.reshape(-1, 3).astype(np.uint8)) for person in clothes])


def test_packing_keeps_every_likeness_in_a_tenth_of_the_room(histograms):
    packed = pack(histograms)
    received = unpack(packed, len(histograms))
    assert len(packed) < histograms.nbytes / 10
    for sent, known in zip(histograms, received, strict=True):
        exact = np.minimum(histograms, sent).sum(axis=1)
        assert Signature({0: known}).match(received) == pytest.approx(exact, abs=0.005)


def test_a_histogram_that_is_left_out_teaches_nothing(histograms):
    left_out, sent = unpack(pack(histograms[:2] * [[0], [1]]), 2)
    signature = Signature()
    signature.learn(left_out, 1.0)
    assert not signature
    signature.learn(sent, 1.0)
    signature.learn(left_out, 1.0)
    assert signature.match(sent) == pytest.approx(1)


@pytest.mark.parametrize(
    "data", [b"", b"colours", zlib.compress(bytes(BINS)), zlib.compress(bytes(10**7))], ids=len
)
def test_what_is_not_that_many_histograms_is_refused(data):
    with pytest.raises(ValueError, match="are not"):
        unpack(data, 2)
