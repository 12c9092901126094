"""A camera's pictures and their CameraInfo, with one stamp, frame and size, as image_proc needs."""

import math
from time import monotonic

from builtin_interfaces.msg import Time
from rclpy.publisher import Publisher
from sensor_msgs.msg import CameraInfo, Image

from ptz_coverage.model.cameras import Camera, FixedCamera
from ptz_coverage.perception.contract import Picture
from ptz_coverage.ros.nodes.image_messages import image_message
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.model.lens import Intrinsics
from ptz_driver.ros import qos
from ptz_driver.ros.messages import camera_info

_SILENCE = 2.0


class PicturePublisher:
    """A head's driver publishes camera_info too, but not while this does. So for a head the
    publisher exists only for as long as there are pictures to pair with."""

    def __init__(self, node: SiteNode, camera: Camera) -> None:
        self._node, self._stem = node, node.site.frames.stem(camera.name)
        self._images = node.create_publisher(Image, "image_raw", qos.DECISION)
        self._info: Publisher | None = None
        self._info_topic, self._paired_at = node.resolve_topic_name("camera_info"), -math.inf
        self._fixed = isinstance(camera, FixedCamera)
        if self._fixed:
            self._info_publisher()
        else:
            node.watch_graph(self._leave_it_to_the_driver)

    @property
    def watched(self) -> bool:
        return bool(self._images.get_subscription_count())

    @property
    def wants_info(self) -> bool:
        return bool(self._node.count_subscribers(self._info_topic))

    def publish(self, picture: Picture, with_image: bool) -> None:
        if with_image and picture.image is not None:
            image = image_message(picture.time, self._stem, picture.image)
            self.pair(image.header.stamp, picture.intrinsics)
            self._images.publish(image)
        elif self._fixed and not self._pairing and self._info_publisher().get_subscription_count():
            self._info_publisher().publish(
                camera_info(picture.time, self._stem, picture.intrinsics)
            )

    def pair(self, stamp: Time, intrinsics: Intrinsics) -> None:
        info, self._paired_at = camera_info(0.0, self._stem, intrinsics), monotonic()
        info.header.stamp = stamp
        self._info_publisher().publish(info)

    @property
    def _pairing(self) -> bool:
        return monotonic() < self._paired_at + _SILENCE

    def _info_publisher(self) -> Publisher:
        if self._info is None:
            self._info = self._node.create_publisher(CameraInfo, "camera_info", qos.RELIABLE)
        return self._info

    def _leave_it_to_the_driver(self) -> None:
        if self._info is not None and not self._pairing:
            self._node.destroy_publisher(self._info)
            self._info = None
