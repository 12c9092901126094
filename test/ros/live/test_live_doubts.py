"""Input that cannot be meant shows in the diagnostics of a running site."""

from dataclasses import replace

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray

from ptz_coverage.model.frustum import boxes_of
from ptz_coverage.ros.bringup.graph import RunOptions, graph
from ptz_driver.ros import qos
from ptz_driver.ros.health import WARN
from scenes import overview, two_groups, yard


def test_a_camera_in_another_frame_is_named_by_three_nodes(tmp_path, make_site, start, probe):
    entry = overview() | {"position": [510, -6, 6], "rpy_deg": [0, 22, 90]}
    camera = make_site(yard(entry)).cameras["overview"]
    feet = two_groups(5) + np.array([500, 0, 0])
    boxes = boxes_of(camera.mount.optical(), camera.intrinsics, feet, 1.7)
    rows = [(n, -1, *box[:2], *(box[2:] - box[:2]), 0.9) for n in range(1, 900) for box in boxes]
    np.savetxt(tmp_path / "det.txt", rows, "%g", ",")
    entry |= {"video": {"fps": 10}, "detector": {"type": "external", "file": "det.txt"}}
    reports = probe.collect(DiagnosticArray, "/diagnostics", qos.RELIABLE)
    for node in graph(make_site(yard(entry)), RunOptions()):
        if node.executable == "simulator":
            start(replace(node, parameters={**node.parameters, "wait_for": ""}))
        elif node.executable in ("camera", "tracker", "calibration"):
            start(node)

    def warned():
        statuses = [status for report in reports for status in report.status]
        return {s.name for s in statuses if s.level == WARN and "frame" in s.message}

    parts = {"/simulator: input", "/overview/camera: boxes", "/tracker: detections"}
    probe.until(lambda: warned() >= parts)
