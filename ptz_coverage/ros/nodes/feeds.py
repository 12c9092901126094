"""How pictures reach a camera node: on the run's clock, from a stream, or on topics."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from importlib import import_module
from time import monotonic
from typing import Any, Protocol

from builtin_interfaces.msg import Time
from ptz_msgs import msg
from sensor_msgs.msg import CompressedImage
from sensor_msgs.msg import Image as ImageMessage

from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.signature import Image, Signature
from ptz_coverage.model.video import DetectorSettings
from ptz_coverage.perception.checks import real_cameras
from ptz_coverage.perception.contract import Picture
from ptz_coverage.perception.detectors.registry import in_real_time
from ptz_coverage.perception.pipeline import CameraPipeline, Exposure, searchers
from ptz_coverage.perception.stream import STALL, LiveStream
from ptz_coverage.ros.nodes import messages
from ptz_coverage.ros.nodes.image_messages import ClassCensus, boxes_from, image_from
from ptz_coverage.ros.nodes.local_topics import listen_to_share
from ptz_coverage.ros.nodes.on_demand import ImageListener
from ptz_coverage.ros.nodes.screening import check_stamp
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.simulation.sensing import SENSING_PERIOD
from ptz_coverage.simulation.sensors import Sensor
from ptz_driver.model.lens import Intrinsics
from ptz_driver.ros import qos
from ptz_driver.ros.fields import BadMessageError, time_of
from ptz_driver.ros.health import ERROR, OK, WARN

_POLL_PERIOD = 0.02
_LISTENING_PERIOD = 0.5
_OLDEST = 5.0
_IMAGES_KEPT = 30  # until another node's boxes for them come


class Viewer(Protocol):
    """The camera node, as a feed sees it."""

    @property
    def sought(self) -> Signature | None:
        """Given while a close-up is under way."""

    @property
    def watched(self) -> bool:
        """Somebody wants the pictures."""

    @property
    def displaced(self) -> bool:
        """It is truly somewhere else than the site file says."""

    def pair(self, stamp: Time) -> None:
        """A picture with this stamp has been published by another node."""

    def optics(self, time: float) -> tuple[Frame, Intrinsics] | None:
        """Where the camera looked then, if that is known."""

    def see(self, exposure: Exposure, for_tracker: bool) -> None: ...


class Feed:
    """Whatever goes wrong with the pictures is reported, and the node stays up."""

    def __init__(self, node: SiteNode, viewer: Viewer, searches: bool) -> None:
        self._node, self._viewer, self._searches = node, viewer, searches
        self._fault: str | None = None
        self._pictures, self._doubt, self._slow = 0, "", False
        self._deferred: Callable[[], Exposure | None] | None = None
        self._raised: Exception | None = None
        node.health.add_check(self._report)

    def close(self) -> None:
        """Let go of the source."""

    def _look(self, expose: Callable[[], Exposure | None]) -> None:
        if (error := self._raised) is not None:
            self._raised, self._slow = None, False
            raise error
        if not (self._searches or self._viewer.sought is not None or self._viewer.watched):
            return
        if not (self._slow or self._deferred) or self._node.executor is None:
            self._expose(expose)
            return
        # The executor queues a turn for each picture. If each turn did the work, that queue would
        # grow without end, and all else that the node does would wait ever longer.
        if self._deferred is None:
            self._node.executor.create_task(self._expose_deferred)
        self._deferred = expose

    def _expose_deferred(self) -> None:
        expose, self._deferred = self._deferred, None
        assert expose is not None
        try:
            self._expose(expose)
        except Exception as error:  # the executor cannot pass one on from a task
            self._raised = error

    def _expose(self, expose: Callable[[], Exposure | None]) -> None:
        started = monotonic()
        try:
            exposure = expose()
        except InputError as error:
            self._fault = str(error)
            return
        if exposure is not None:
            self._fault, self._pictures = None, self._pictures + 1
            self._doubt = exposure.doubt
            self._viewer.see(exposure, self._searches)
        self._slow = monotonic() - started > SENSING_PERIOD / 2

    def _trouble(self) -> str | None:
        return self._fault

    def _warning(self) -> str | None:
        return None

    def _report(self) -> None:
        level, text = OK, f"{self._pictures} pictures so far"
        if trouble := self._trouble():
            level, text = ERROR, trouble
            self._node.log.error(trouble, throttle_duration_sec=10)
        elif warning := self._warning():
            level, text = WARN, warning
            self._node.log.warning(warning, throttle_duration_sec=60)
        self._node.health.report("video", level, text, pictures=self._pictures)
        if self._pictures:
            self._node.health.report(
                "boxes", WARN if self._doubt else OK, self._doubt or "plausible"
            )


class ClockedFeed(Feed):
    """A simulated camera, or a video file. The simulator's messages pace both."""

    def __init__(
        self, node: SiteNode, viewer: Viewer, root: str, name: str, sensor: Sensor
    ) -> None:
        super().__init__(node, viewer, sensor.searches)
        self._sensor = sensor
        self._crowd = listen_to_share(
            node, msg.Crowd, root, name, "crowd", self._on_crowd, qos.NEWEST
        )

    def _on_crowd(self, message: msg.Crowd) -> None:
        self._crowd.needs_public = self._viewer.displaced
        time, people = time_of(message.header.stamp), messages.people_from(message)
        viewer = self._viewer
        self._look(lambda: self._sensor.sense(time, viewer.optics, people, viewer.sought))


class LiveFeed(Feed):
    """A stream, an image topic, another node's boxes, or the last two together."""

    def __init__(self, node: SiteNode, viewer: Viewer, name: str) -> None:
        site = in_real_time(node.site, name)
        super().__init__(node, viewer, name in searchers(site, real_cameras(site)))
        self._video = video = site.wiring[name].video
        self._detector = detector = site.wiring[name].detector
        self._eye, self._stream, self._due = CameraPipeline(site, name), None, -math.inf
        self._images: deque[Any] = deque(maxlen=_IMAGES_KEPT)
        self._topic, self._heard = "", node.now()
        settings = detector or DetectorSettings()
        self._classes = ClassCensus(settings.person_class, settings.min_score)
        if video is not None and video.stream is not None:
            self._stream = LiveStream(video)
            node.create_timer(_POLL_PERIOD, self._poll)
        if video is not None and video.topic is not None:
            self._topic, kind = video.topic, CompressedImage if video.compressed else ImageMessage
            waits = detector is not None and detector.topic is not None
            listener = ImageListener(node, kind, video.topic, partial(self._on_image, waits))
            node.create_timer(_LISTENING_PERIOD, partial(listener.want, True))
        if detector is not None and detector.topic is not None:
            self._topic, kind = detector.topic, _detection_array()
            node.listen(kind, detector.topic, self._on_boxes, qos.NEWEST)

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()

    def _poll(self) -> None:
        assert self._stream is not None
        now = self._node.now()
        if now >= self._due and (frame := self._stream.take()):
            self._take(now - frame[0], lambda: frame[1])

    def _on_image(self, waits_for_boxes: bool, message: ImageMessage | CompressedImage) -> None:
        self._viewer.pair(message.header.stamp)
        if waits_for_boxes:
            self._images.append(message)
            return
        time = self._stamp(message)
        if self._heard >= self._due:
            self._take(time, lambda: image_from(message))

    def _on_boxes(self, message: Any) -> None:
        assert self._detector is not None
        time, boxes = self._stamp(message), boxes_from(message, self._detector)
        self._classes.count(message)
        same = [image for image in self._images if image.header.stamp == message.header.stamp]
        if self._heard >= self._due:
            self._take(time, lambda: image_from(same[0]) if same else None, boxes)

    def _stamp(self, message: Any) -> float:
        """A driver that leaves the stamp at zero means now."""
        self._heard = self._node.now()
        time = time_of(message.header.stamp) or self._heard
        check_stamp(time, self._heard, self._node.clock_tolerance)
        if time < self._heard - _OLDEST:
            raise BadMessageError(f"its stamp is {self._heard - time:.1f} s old")
        return time - (self._video.latency if self._video else 0.0)

    def _take(
        self,
        time: float,
        image: Callable[[], Image | None],
        given: tuple[Floats, Floats] | None = None,
    ) -> None:
        """More pictures than ``fps`` would cost time and tell the tracker little."""
        period = 1 / self._video.fps if self._video and self._video.fps else SENSING_PERIOD
        self._due = max(self._due + period, self._node.now() + period / 2) - 0.02 * period

        def expose() -> Exposure | None:
            if (looking := self._viewer.optics(time)) is None:
                return None
            picture = Picture(time, *looking, image(), given=given, sought=self._viewer.sought)
            return self._eye.look(picture, self._searches)

        self._look(expose)

    def _trouble(self) -> str | None:
        if self._stream is not None:
            return self._stream.trouble() or self._fault
        silence = self._node.now() - self._heard
        return f"nothing on {self._topic} for {silence:.0f} s" if silence > STALL else self._fault

    def _warning(self) -> str | None:
        return self._stream.warning() if self._stream else self._classes.warning()


def _detection_array() -> Any:
    try:
        return import_module("vision_msgs.msg").Detection2DArray
    except ImportError:
        raise InputError(
            "boxes from a topic need vision_msgs: install ros-jazzy-vision-msgs"
        ) from None
