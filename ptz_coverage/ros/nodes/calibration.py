"""The calibration node: puts the site file's camera mounts on /tf_static."""

import hashlib
from collections import defaultdict
from collections.abc import Collection

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from tf2_msgs.msg import TFMessage
from transforms3d.quaternions import mat2quat

from ptz_coverage.model.cameras import Camera
from ptz_coverage.model.transform_tree import MAP
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.base import run
from ptz_driver.ros.health import ERROR, OK
from ptz_driver.ros.messages import header, optical_turn, quaternion


class CalibrationNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("calibration")
        publish_mounts(self, self.site.cameras)


def publish_mounts(node: SiteNode, names: Collection[str]) -> None:
    now, site = node.now(), node.site
    transforms = [_mount(now, site.cameras[name]) for name in names]
    fixed = [camera.name for camera in site.fixed_cameras if camera.name in names]
    transforms += [optical_turn(now, f"{name}_base", name) for name in fixed]
    publisher = node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
    publisher.publish(TFMessage(transforms=transforms))
    # The checksum shows whether all computers have the same file.
    checksum = hashlib.sha256(site.path.read_bytes()).hexdigest()[:12]
    text = f"{len(names)} cameras of {site.name}"

    def report() -> None:
        trouble = _describe_namesakes(node, names)
        if trouble:
            node.log.error(trouble, throttle_duration_sec=30)
        level = ERROR if trouble else OK
        node.health.report("mounts", level, trouble or text, site_file=site.path, sha256=checksum)

    node.health.add_check(report)


def _describe_namesakes(node: SiteNode, names: Collection[str]) -> str:
    """TF has no namespaces, so two sites' cameras of one name would get each other's poses."""
    places = defaultdict[str, set[str]](set)
    for reader in node.get_subscriptions_info_by_topic("/tf_static"):
        if reader.node_name == "camera":
            places[reader.node_namespace.rpartition("/")[2]].add(reader.node_namespace)
    for name in names:
        if len(places[name]) > 1:
            cameras = " and ".join(sorted(places[name]))
            return f"{cameras} share their TF frames; rename one, or give it another ROS_DOMAIN_ID"
    return ""


def _mount(time: float, camera: Camera) -> TransformStamped:
    x, y, z = camera.mount.position.tolist()
    rotation = quaternion(mat2quat(camera.mount.rotation))
    return TransformStamped(
        header=header(time, MAP),
        child_frame_id=f"{camera.name}_base",
        transform=Transform(translation=Vector3(x=x, y=y, z=z), rotation=rotation),
    )


def main() -> None:
    run(CalibrationNode)


if __name__ == "__main__":
    main()
