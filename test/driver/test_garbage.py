"""Truncated and garbage replies: a protocol may fail, but only with a ``LinkError``, and soon."""

import math
import re
from contextlib import suppress

import numpy as np
import pytest

from ptz_driver.model.head import Rates
from ptz_driver.protocols import make_camera, pelco_d
from ptz_driver.protocols.contract import LinkError, Position
from ptz_driver.protocols.onvif.soap import parse
from ptz_driver.protocols.visca import channel, messages

_NUMBERS = [b"", b"nan", b"-inf", b"1e999", b"9" * 5000, b"0", b"-1", b"0x10", b"\xd9\xa3"]


def damaged(random, data):
    start, end = sorted(random.integers(len(data) + 1, size=2))
    noise = random.bytes(random.integers(1, 20))
    flipped = bytearray(data or b"\0")
    flipped[start % len(flipped)] ^= 1 << random.integers(8)
    kinds = [data[:end], data[start:], data[:start] + noise + data[end:], bytes(flipped), noise]
    return kinds[random.integers(len(kinds))]


def damaged_inside(random, reply):
    """Good HTTP, and often good XML, so that the damage reaches what reads the values."""
    head, _, body = reply.partition(b"\r\n\r\n")
    pattern = [rb"-?\d+\.?\d*(?=[\"<\r])", rb"(?<=>)[^<]+", rb"<(\w+:\w+)>[^<]*</\1>", None][
        random.integers(4)
    ]
    if pattern is None:
        body = damaged(random, body)
    else:
        declaration, mark, rest = body.rpartition(b"?>")
        body = (declaration + mark) + re.sub(
            pattern,
            lambda found: _NUMBERS[random.integers(9)] if random.random() < 0.3 else found[0],
            rest,
        )
    return re.sub(rb"Length: \d+", b"Length: %d" % len(body), head) + b"\r\n\r\n" + body


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("onvif", {}),
        ("onvif", {"login": "digest"}),
        ("vapix", {}),
        ("visca", {}),
        ("visca_tcp", {}),
        ("pelco_d_serial", {}),
    ],
)
def test_damaged_replies_raise_link_errors_or_give_plausible_positions(
    bench, real_time, monkeypatch, kind, options
):
    rig, random = bench(kind, **options), np.random.default_rng(7)
    camera, positions, failures = make_camera(*rig.settings()), [], 0
    camera.open()
    positions += camera.read() if kind == "pelco_d_serial" else []  # so that silence is a fault
    for module, wait in [
        (channel, "_ANSWER_TIME"),
        (channel, "_ACK_TIME"),
        (pelco_d, "_ANSWER_TIME"),
    ]:
        monkeypatch.setattr(module, wait, 0.004)

    def mangle(reply):
        if random.random() < 0.35:
            return reply
        inside = reply.startswith(b"HTTP") and random.random() < 0.7
        return (damaged_inside if inside else damaged)(random, reply)

    rig.camera.mangle = mangle
    actions = [
        camera.describe,
        *[lambda: positions.extend(camera.read())] * 3,
        lambda: camera.drive(Rates(0.01, 0.01, 0.01)),
        lambda: camera.goto(Position(0.1, -0.3, 0.1)),
        camera.stream_url,
        camera.stop,
    ]
    for action in ([camera.open] if kind == "onvif" else []) * 25 + actions * 20:
        try:
            action()
        except LinkError:
            failures += 1
    camera.close()
    assert failures > 0
    assert positions
    assert all(math.isnan(value) or abs(value) < 101 for axes in positions for value in axes)


def test_random_bytes_never_crash_a_parser_or_make_a_pelco_answer():
    random = np.random.default_rng(11)
    for _ in range(3000):
        noise = random.choice([0, 1, 0x0F, 0x50, 0x59, 0x90, 0xFF], random.integers(24))
        data = bytes(noise.tolist())
        replies, rest = messages.split_replies(messages.without_header(data)[1] + data, 1)
        assert len(rest) <= 16
        assert all(b"\xff" not in reply.data for reply in replies)
        if (value := pelco_d.find_answer(data, 1, 0x59)) is not None:
            assert (
                bytes([0x59, *divmod(value, 256), (0x5A + sum(divmod(value, 256))) % 256]) in data
            )
        with suppress(LinkError):
            parse(data)


def test_xml_entities_are_not_expanded():
    with pytest.raises(LinkError):
        parse(b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')


def test_a_reply_without_end_is_cut_off(bench):
    rig = bench("vapix")
    rig.camera.mangle = lambda _: b"HTTP/1.0 200 OK\r\n\r\n" + b"pan=1\n" * 500_000
    with pytest.raises(LinkError, match="does not end"):
        list(make_camera(*rig.settings()).read())
