"""Self-calibration on topics. It works in a thread of its own, which yields to everything else."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import monotonic

from ptz_msgs import msg

from ptz_coverage.calibration.people.learner import Learner
from ptz_coverage.files.learned_calibration import write_learned
from ptz_coverage.model.calibration import CameraCalibration, Verdict
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.frames import Frame
from ptz_coverage.model.transform_tree import displacement
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.calibration import telemetry_from
from ptz_driver.ros.fields import rows_of, time_of
from ptz_driver.ros.health import ERROR, OK

_PERIOD, _SAVING_PERIOD = 0.25, 20.0
_NICENESS = 10
_BACKLOG = 100  # messages for each camera; a computer that cannot keep up loses the oldest
_STEADY = (0.03, math.radians(0.1))  # a mount that stays within these is at rest
_SETTLING_TIME = 3.0
_MOVING = Verdict("not verified: it is moving on TF")


class LearningAdapter:
    def __init__(self, node: SiteNode, learner: Learner, path: Path | None) -> None:
        """What is learned is saved to ``path``, if there is one."""
        self._node, self._learner, self._path = node, learner, path
        self._inbox = deque[Callable[[], None]](maxlen=_BACKLOG * len(node.site.cameras))
        self._pins: dict[str, Frame] = {}
        self._rested: dict[str, tuple[Frame, float]] = {}  # where each came to rest, and when
        self._troubles: dict[str, str] = {}
        self.news: tuple[dict[str, CameraCalibration], dict[str, Verdict]]
        self.news = learner.calibrations(), learner.verdicts(node.now())
        for name in node.site.cameras:
            node.listen(msg.Boxes, f"{name}/all_boxes", partial(self._on_boxes, name), qos.SENSOR)
        for name in (camera.name for camera in node.site.ptz_cameras):
            hear = partial(self._on_telemetry, name)
            node.listen(msg.HeadTelemetry, f"{name}/telemetry", hear, qos.SENSOR)
        node.health.add_check(self._report)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def pin(self, mounts: Mapping[str, Frame]) -> None:
        self._pins = dict(mounts)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._save()

    def _on_boxes(self, name: str, message: msg.Boxes) -> None:
        time, boxes = time_of(message.header.stamp), rows_of(message.boxes, -1, 4)
        if not self._is_moving(name, time):
            self._inbox.append(partial(self._learner.add_boxes, name, time, boxes))

    def _on_telemetry(self, name: str, message: msg.HeadTelemetry) -> None:
        self._inbox.append(partial(self._learner.add_telemetry, name, *telemetry_from(message)))

    def _work(self) -> None:
        with suppress(OSError):
            own = threading.get_native_id()
            os.setpriority(os.PRIO_PROCESS, own, os.getpriority(os.PRIO_PROCESS, own) + _NICENESS)
        saved, pinned = monotonic(), dict[str, Frame]()
        while not self._closing.wait(_PERIOD):
            try:
                self._step(pinned)
            except Exception as error:  # the cameras go on with the values that they have
                self._troubles["step"] = f"a round failed: {type(error).__name__}: {error}"
            if monotonic() > saved + _SAVING_PERIOD:
                saved = monotonic()
                self._save()

    def _step(self, pinned: dict[str, Frame]) -> None:
        learner, now, changed = self._learner, self._node.now(), False
        while self._inbox:
            self._inbox.popleft()()
        for name, mount in self._pins.items():
            if name not in pinned or not mount.equals(pinned[name]):
                learner.pin(name, mount, now)
                pinned[name], changed = mount, True
            self._follow_motion(name, mount, now)
        if learner.step(now):
            self._troubles.pop("step", None)
            changed = True
        verdicts = learner.verdicts(now)
        verdicts |= {name: _MOVING for name in self._rested if self._is_moving(name, now)}
        if changed or verdicts != self.news[1]:
            self.news = learner.calibrations(), verdicts

    def _follow_motion(self, name: str, mount: Frame, now: float) -> None:
        """The learner has one mount for each camera, so boxes from another would mislead it."""
        place, _ = self._rested.setdefault(name, (mount, -math.inf))
        shift, turn = displacement(place, mount)
        if shift > _STEADY[0] or turn > _STEADY[1]:
            self._rested[name] = mount, now
            self._learner.window.forget(list(self._learner.beliefs).index(name), now)

    def _is_moving(self, name: str, time: float) -> bool:
        return name in self._rested and time < self._rested[name][1] + _SETTLING_TIME

    def _save(self) -> None:
        changed = {name: b for name, b in self._learner.beliefs.items() if b.changed}
        if self._path is None or not changed:
            return
        try:
            write_learned(self._node.site, self._path, {n: b.learned for n, b in changed.items()})
        except InputError as error:  # a full disk must not stop the cameras
            self._troubles["file"] = f"{error}; name another place as calibration.file"
            return
        self._troubles.pop("file", None)
        for belief in changed.values():
            belief.changed = False

    def _report(self) -> None:
        if trouble := "; ".join(list(self._troubles.values())):
            self._node.log.error(trouble, throttle_duration_sec=60)
        seconds = len(self._learner.window.slices)
        text = trouble or f"holds {seconds} s of people walking"
        self._node.health.report("learning", ERROR if trouble else OK, text, file=self._path or "")
