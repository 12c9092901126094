"""What a camera says on /diagnostics of the frame that it hangs on."""

import math

from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.transform_tree import displacement
from ptz_coverage.ros.nodes.pose_buffer import PoseBuffer
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros.health import OK, WARN

_INTERVAL = 1.0
# In metres and radians a second.
_AT_REST = (0.02, math.radians(0.1))
_AIMABLE = (1.5, math.radians(5))


def report_parent(node: SiteNode, pose_buffer: PoseBuffer, subtracts_background: bool) -> None:
    camera, now = pose_buffer.camera, node.now()
    parent, base = node.site.parents[camera.name].frame, node.site.frames.base(camera.name)
    before, mount = (pose_buffer.cameras.transforms.in_map(base, t) for t in (now - _INTERVAL, now))
    if mount is None:
        node.health.report("parent", WARN, f"TF does not say where {parent!r} is now")
        return
    speed, turn = (change / _INTERVAL for change in displacement(before or mount, mount))
    text, trouble = f"{parent!r} moves at {speed:.2f} m/s and {math.degrees(turn):.1f}°/s", ""
    if isinstance(camera, PtzCamera) and (speed > _AIMABLE[0] or turn > _AIMABLE[1]):
        trouble = "plans take the base to be at rest, so the head's aim lags behind"
    elif subtracts_background and (speed > _AT_REST[0] or turn > _AT_REST[1]):
        trouble = "the motion detector needs a camera at rest, so give it a trained one"
    if trouble:
        text = f"{text}; {trouble}"
        node.log.warning(text, throttle_duration_sec=60)
    node.health.report("parent", WARN if trouble else OK, text)
