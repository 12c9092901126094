"""What every protocol must do, over real sockets and pseudo-terminals."""

import time

import pytest

from driver.bench import CAMERAS, START, near, until
from ptz_driver.protocols import PROTOCOLS


def test_every_protocol_has_an_emulator():
    assert set(PROTOCOLS.built_in) - set(CAMERAS) == {"simulated"}


@pytest.mark.parametrize("camera", CAMERAS)
def test_a_head_is_stopped_read_moved_in_each_way_it_claims_and_stopped_again(request, camera):
    """Each protocol runs once with threads that truly overlap."""
    if camera in ("onvif", "vapix", "visca_serial", "pelco_d_serial"):
        request.getfixturevalue("real_time")
    rig = request.getfixturevalue("bench")(camera)
    rig.motor.run(1, 0.01)  # as a driver that died would leave it
    rig.connect().fly(lambda: rig.pose is not None and not rig.motor.busy())
    assert near(rig.pose, START, 0.3)
    assert all(rig.controller.estimate.measured(time.monotonic()))

    rig.reach(-5, -28, 30)
    assert rig.controller.kind == "velocity"

    goals = {"absolute": (4, -21, 36), "relative": (-3, -26, 42)}
    for kind in sorted(rig.link.status().capabilities.kinds & goals.keys()):
        rig.move(kind, *goals[kind])

    rig.set_off()
    assert rig.link.close()
    until(lambda: not rig.motor.busy())
    assert rig.link.status().connections == 1


@pytest.mark.parametrize("kind", ["onvif", "vapix", "visca", "pelco_d"])
def test_a_camera_that_vanishes_has_no_pose_and_is_stopped_when_it_is_back(bench, kind):
    rig = bench(kind, "ignores_timeout").connect()
    rig.set_off()
    rig.camera.close()
    rig.fly(lambda: rig.pose is None)
    assert "127.0.0.1" in rig.link.status().trouble
    assert rig.motor.busy()

    rig.camera.start()
    rig.fly(lambda: rig.pose is not None and not rig.motor.busy())
    assert rig.link.status().connections == 2


def test_attempts_to_reconnect_grow_further_apart(bench):
    rig = bench("pelco_d")
    rig.camera.close()
    started = time.monotonic()
    link = rig.connect().link
    until(lambda: link.status().errors >= 3)
    assert time.monotonic() - started >= 0.25 + 0.5
