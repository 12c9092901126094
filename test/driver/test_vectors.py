"""Bytes on the wire, against vectors from makers' manuals and from captures of real cameras."""

import base64
import math
import socket

import pytest

from ptz_driver.model.head import Head, Rates
from ptz_driver.model.lens import Lens
from ptz_driver.protocols import make_camera, pelco_d
from ptz_driver.protocols.contract import Position
from ptz_driver.protocols.onvif.soap import password_digest
from ptz_driver.protocols.settings import DriverSettings
from ptz_driver.protocols.visca import messages
from ptz_driver.protocols.visca.models import load_model, model_names

# Its lens is of 30x.
LENS = Lens(1920, 1080, (2 * math.atan(0.02), 2 * math.atan(0.6)))
HEAD = Head(LENS, None, (-1.6, 1.6), math.radians(101), math.radians(91), 3.0, 0.2)


@pytest.fixture
def sent():
    """The datagrams that a protocol sends, in hex, when it is opened and then does something."""

    def capture(action, count, protocol="visca", **settings):
        with socket.socket(type=socket.SOCK_DGRAM) as far:
            far.bind(("127.0.0.1", 0))
            far.settimeout(10)
            url = f"udp://127.0.0.1:{far.getsockname()[1]}"
            camera = make_camera(HEAD, DriverSettings(protocol, url, feedback=False, **settings))
            camera.open()
            action(camera)
            datagrams = [far.recv(64).hex(" ").upper() for _ in range(count)]
            camera.close()
        return datagrams

    return capture


def goto(right=math.nan, up=math.nan, zoom=math.nan):
    return lambda camera: camera.goto(Position(-math.radians(right), math.radians(up), zoom))


def test_sony_resets_the_sequence_and_numbers_from_1(sent):
    assert sent(goto(-170, -20), 2) == [
        "02 00 00 01 00 00 00 00 01",
        "01 00 00 0F 00 00 00 01 81 01 06 02 18 17 0D 0E 00 00 0F 0C 00 00 FF",
    ]
    inquiry = messages.with_header(messages.INQUIRY, 1, messages.packet(1, messages.ASK_PAN_TILT))
    assert inquiry == bytes.fromhex("01 10 00 05 00 00 00 01 81 09 06 12 FF")


@pytest.mark.parametrize(
    ("model", "action", "expected"),
    [
        ("sony-srg-300h", goto(170, 90), "81 01 06 02 18 17 02 02 00 00 01 02 00 00 FF"),
        ("sony-brc-x400", goto(170, 90), "81 01 06 02 18 00 02 02 00 00 01 02 00 00 FF"),
        ("sony-brc-x1000", goto(10, 10), "81 01 06 02 18 18 0F 0F 06 0C 09 00 09 03 07 FF"),
        ("sony-srg-300h", goto(zoom=0x16A1 / 0x4000), "81 01 04 47 01 06 0A 01 FF"),
        ("sony-srg-300h", lambda camera: camera.stop(), "81 01 06 01 01 01 03 03 FF"),
        # 23° a second to the left is code 8.
        ("sony-srg-300h", lambda c: c.drive(Rates(pan=0.4)), "81 01 06 01 08 01 01 03 FF"),
    ],
)
def test_visca_commands(sent, model, action, expected):
    assert sent(action, 1, model=model, framing="bare") == [expected]


@pytest.mark.parametrize(
    ("datagram", "pan", "tilt"),
    [
        ("01 11 00 0B 00 00 00 01 90 50 0F 07 02 06 0F 0E 07 08 FF", -2266, -392),
        ("01 11 00 0B 00 00 00 01 90 50 00 08 0D 0A 00 04 0A 08 FF", 2266, 1192),
        ("01 11 00 0C 00 00 00 01 90 50 0F 0F 06 0C 09 00 09 03 07 FF", -2359, 2359),
    ],
)
def test_visca_positions(datagram, pan, tilt):
    kind, payload = messages.without_header(bytes.fromhex(datagram))
    (reply,), rest = messages.split_replies(payload, 1)
    split = messages.NIBBLES[len(reply.data)][0]
    assert (kind, rest) == (messages.REPLY, b"")
    assert [*map(messages.from_nibbles, (reply.data[:split], reply.data[split:]))] == [pan, tilt]


def test_visca_replies_may_come_together_or_in_pieces_and_from_other_cameras():
    replies, rest = messages.split_replies(bytes.fromhex("90 41 FF A0 42 FF 90 51 FF 90 50"), 1)
    assert (replies, rest) == ([(4, 1, b""), (5, 1, b"")], b"\x90\x50")


def test_the_model_profiles_load():
    models = {name: load_model(name) for name in model_names()}
    assert len(models) == 7
    assert (0x2063 / 0x4000, 3) in models["sony-srg-300h"].magnifications


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        (lambda camera: camera.stop(), "FF 01 00 00 00 00 01"),
        (lambda camera: camera.drive(Rates(pan=9)), "FF 01 00 04 3F 00 44"),
        (lambda camera: camera.drive(Rates(-9, -9)), "FF 01 00 12 3F 3F 91"),
        (goto(right=45), "FF 01 00 4B 11 94 F1"),
        (goto(up=30), "FF 01 00 4D 80 E8 B6"),
        (goto(zoom=4 / 29), "FF 01 00 4F 06 F5 4B"),
        (lambda camera: list(camera.read()), "FF 01 00 51 00 00 52"),
    ],
)
def test_pelco_commands(sent, action, expected):
    assert sent(action, 1, "pelco_d", zoom_limit=184.0) == [expected]


def test_a_pelco_answer_is_found_behind_a_short_reply_though_its_checksum_is_ff():
    received = bytes.fromhex("FF 01 00 01  FF 01 00 59 11 94 FF")
    assert pelco_d.find_answer(received, 1, 0x59) == 4500
    assert pelco_d.find_answer(received, 2, 0x59) is None


def test_the_token_digest_of_the_onvif_programmers_guide():
    nonce = base64.b64decode("LKqI6G/AikKCQrN0zqZFlg==")
    digest = password_digest(nonce, "2010-09-16T07:50:45Z", "userpassword")
    assert digest == "tuOSpGlFlIXsozq4HFNeeGeFLEI="


def test_vapix_requests(bench):
    rig = bench("vapix", driver={"channel": 2})
    camera = make_camera(*rig.settings())
    camera.goto(Position(math.radians(-51.2891), math.radians(-0.0001), 1.0))
    camera.drive(Rates(math.radians(50.5), 0.0, -99))
    camera.stop()
    camera.close()
    assert rig.camera.requests == [
        "camera=2&pan=51.289&tilt=0&zoom=9999&speed=100",
        "camera=2&continuouspantiltmove=-50,0&continuouszoommove=-100",
        "camera=2&continuouspantiltmove=0,0&continuouszoommove=0",
    ]
