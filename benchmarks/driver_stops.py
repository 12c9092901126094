"""How long after each cause a driver node's stop reaches an emulated camera: the most of 5 runs.

eval "$(./run env)"
PYTHONPATH=test:$PYTHONPATH python benchmarks/driver_stops.py
"""

import os
import tempfile
import time
from pathlib import Path

import rclpy
from ptz_msgs import msg

from driver.bench import Bench, until
from driver.emulators.web import PASSWORD
from ptz_coverage.files.site import load_site
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_coverage.ros.bringup.processes import start_node
from ptz_driver.ros import qos
from ptz_driver.ros.messages import header, stamp

_RUNS = 5


def one_run(kind, setpoints, folder):
    rig = Bench(folder, kind, "ignores_timeout")

    def stopped_after(cause):
        def stops():
            return [t for t, axis, _, rate in rig.motor.orders if t > cause and not (axis or rate)]

        return until(stops)[0] - cause

    def set_off(seconds):
        now, expiry = time.time(), time.monotonic() + seconds
        times = {"header": header(now, "dome_base"), "expires": stamp(now + seconds)}
        setpoints.publish(msg.Setpoint(**times, pan=1.0, tilt=-0.3, hfov=0.7, pan_rate=0.2))
        time.sleep(1)
        assert rig.motor.busy([0])
        return expiry

    driver = next(n for n in graph(load_site(rig.site), RunOptions()) if n.executable == "driver")
    started, process = time.monotonic(), start_node(driver, os.environ, folder)
    delays = [stopped_after(started)]
    until(setpoints.get_subscription_count)
    time.sleep(1)
    delays.append(stopped_after(set_off(1.5)))
    set_off(60)
    signalled = time.monotonic()
    process.terminate()
    delays.append(stopped_after(signalled))
    process.wait()
    until(lambda: not setpoints.get_subscription_count())
    rig.close()
    return delays


def main():
    os.environ |= {"CAMERA_PASSWORD": PASSWORD, **RunOptions().environment}
    rclpy.init()
    node = rclpy.create_node("measure")
    setpoints = node.create_publisher(msg.Setpoint, "/dome/setpoint", qos.DECISION)
    print("protocol    start  expiry SIGTERM")
    for kind in ("onvif", "vapix", "visca", "pelco_d"):
        with tempfile.TemporaryDirectory() as folder:
            runs = [one_run(kind, setpoints, Path(folder)) for _ in range(_RUNS)]
        print(f"{kind:9}", *(f"{max(delays):7.2f}" for delays in zip(*runs, strict=True)))


if __name__ == "__main__":
    main()
