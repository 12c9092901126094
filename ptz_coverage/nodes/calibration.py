"""The calibration node: puts the site file's camera mounts on /tf_static."""

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from tf2_msgs.msg import TFMessage
from transforms3d.quaternions import mat2quat

from ptz_coverage.geometry.cameras import Camera
from ptz_coverage.geometry.transform_tree import MAP
from ptz_coverage.nodes.site_node import SiteNode
from ptz_driver.node import qos
from ptz_driver.node.base import run
from ptz_driver.node.messages import header, optical_turn, quaternion


class CalibrationNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("calibration")
        now = self.now()
        transforms = [_mount(now, camera) for camera in self.site.cameras.values()]
        transforms += [optical_turn(now, f"{c.name}_base", c.name) for c in self.site.fixed_cameras]
        publisher = self.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
        publisher.publish(TFMessage(transforms=transforms))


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
