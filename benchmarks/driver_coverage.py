"""Run a site live through emulated heads, and write where the heads truly pointed.

    eval "$(./run env)"
    PYTHONPATH=test:$PYTHONPATH python benchmarks/driver_coverage.py onvif SITE PEOPLE POSES

The poses are the emulators' own, so a driver that misreports its head gains nothing.
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import rclpy
import yaml
from ptz_msgs import msg

from driver.bench import CAMERAS
from driver.emulators.motor import Motor
from driver.emulators.onvif import OnvifCamera
from driver.emulators.web import PASSWORD
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from scenes import write_site


def main(kind, site_path, people, poses_path, *options):
    os.environ |= {"CAMERA_PASSWORD": PASSWORD, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    make = partial(OnvifCamera, moves="velocity") if kind == "onvif" else CAMERAS[kind]
    site, motors, crowds = yaml.safe_load(Path(site_path).read_text()), {}, []
    for entry in site["cameras"]:
        if entry["type"] == "ptz":
            motors[entry["name"]] = Motor(entry, clock=time.time)
            entry["driver"] = make(motors[entry["name"]]).driver

    rclpy.init()
    node = rclpy.create_node("measure")
    node.create_subscription(msg.Crowd, "crowd", crowds.append, qos.RELIABLE)
    with tempfile.TemporaryDirectory() as folder:
        command = ["-m", "ptz_coverage", "up", write_site(Path(folder), site), "--people", people]
        with subprocess.Popen([sys.executable, *command, *options]) as up:
            while up.poll() is None:
                rclpy.spin_once(node, timeout_sec=0.2)

    start = time_of(crowds[0].header.stamp) - crowds[0].time
    times, rows = np.arange(round(10 * crowds[-1].time) + 1) / 10, []
    for name, motor in motors.items():
        stamps, *axes = np.array(motor.trail).T
        for t, pan, tilt, zoom in zip(
            times, *(np.interp(start + times, stamps, axis) for axis in axes), strict=True
        ):
            rows.append((t, f"{t:.1f},{name},{pan:.4f},{tilt:.4f},{motor.hfov_of(zoom):.4f}\n"))
    lines = ["t,camera,pan_deg,tilt_deg,hfov_deg\n", *(line for _, line in sorted(rows))]
    Path(poses_path).write_text("".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
