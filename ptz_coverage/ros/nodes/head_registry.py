"""Which heads the planner node may count on, and what each offers."""

import math
from collections.abc import Callable
from functools import partial

from ptz_msgs import msg

from ptz_coverage.closeups.state import Heads
from ptz_coverage.model.targets import Targets
from ptz_coverage.planning.contract import CameraViews
from ptz_coverage.planning.cycle import list_views, round_of
from ptz_coverage.planning.uncertain import with_margins
from ptz_coverage.planning.views.maker import ViewMaker
from ptz_coverage.ros.nodes import messages
from ptz_coverage.ros.nodes.calibrated import CalibratedCameras
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.model.head import Pose
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import pose_from

SILENCE = 1.0  # of a driver; or of a camera's views, beyond one period

_STAND_IN_TIME = 6.0  # long enough for a camera node to restart
_MOST_STAND_INS = 2  # many silent nodes mean an overload, which more work would make worse


class HeadRegistry:
    def __init__(
        self, node: SiteNode, is_taken: Callable[[str], bool], on_views: Callable[[], None]
    ) -> None:
        """A head that ``is_taken`` is steered by someone else."""
        self._site, self._is_taken, self._tell = node.site, is_taken, on_views
        self.cameras = CalibratedCameras(node, [camera.name for camera in node.site.ptz_cameras])
        self._views: dict[str, msg.Views] = {}
        self._poses: dict[str, tuple[float, Pose]] = {}
        self._state_readers, self._states_read = list[Callable[[], None]](), -math.inf
        self._round, self._awaited, self._any_answers = -1, set[str](), False
        for name in (camera.name for camera in node.site.ptz_cameras):
            node.listen(msg.Views, f"{name}/views", partial(self._on_views, name), qos.DECISION)
            hear = partial(self._on_state, name)
            self._state_readers.append(
                node.listen_lazily(msg.HeadState, f"{name}/state", hear, qos.LAST_FEW)
            )

    def pose(self, name: str) -> Pose:
        return self._poses[name][1]

    def heads(self, time: float) -> Heads:
        """Those whose driver is heard."""
        self._read_states(time)
        heard = [camera for camera in self._site.ptz_cameras if self._is_heard(camera.name, time)]
        mounted = filter(None, (self.cameras.mounted(camera, time) for camera in heard))
        return {camera.name: (camera, self.pose(camera.name)) for camera in mounted}

    def all_answered(self, time: float) -> bool:
        """Whether every camera that can has offered views in this round."""
        if (this_round := round_of(self._site, time)) != self._round:
            if abs(time - self._states_read) > SILENCE / 2:
                self._read_states(time)
            able = [name for name, overdue in self._overdue(time).items() if overdue < SILENCE]
            self._round, self._any_answers = this_round, bool(able)
            self._awaited = {name for name in able if not self._has_answered(name)}
        return self._any_answers and not self._awaited

    def camera_views(self, tracks: Targets) -> list[CameraViews]:
        """A late camera takes part with its last views. A silent one's are made here, a while."""
        heads, overdue, camera_views = self.heads(tracks.time), self._overdue(tracks.time), []
        silent = [name for name, seconds in overdue.items() if SILENCE <= seconds < _STAND_IN_TIME]
        for name, head in heads.items():
            camera, pose = with_margins(*head)
            if name in silent[:_MOST_STAND_INS]:
                camera_views.append(list_views(self._site, ViewMaker(), camera, pose, tracks))
            elif overdue.get(name, SILENCE) < SILENCE:
                message = self._views[name]
                views = messages.views_from(message, tracks)
                camera_views.append(
                    CameraViews(camera, pose, time_of(message.predicted_for), views)
                )
        return camera_views

    def _overdue(self, time: float) -> dict[str, float]:
        """For each head that is the planner's to steer, the seconds since its views were due."""
        return {
            name: time - time_of(views.header.stamp) - self._site.planning.period
            for name, views in self._views.items()
            if self._is_heard(name, time) and not self._is_taken(name)
        }

    def _has_answered(self, name: str) -> bool:
        return round_of(self._site, time_of(self._views[name].header.stamp)) >= self._round

    def _read_states(self, time: float) -> None:
        self._states_read = time
        for read in self._state_readers:
            read()

    def _is_heard(self, name: str, time: float) -> bool:
        return name in self._poses and self._poses[name][0] > time - SILENCE

    def _on_state(self, name: str, message: msg.HeadState) -> None:
        self._poses[name] = time_of(message.header.stamp), pose_from(message)

    def _on_views(self, name: str, message: msg.Views) -> None:
        messages.check_views(message)
        self._views[name] = message
        if self._has_answered(name):
            self._awaited.discard(name)
            self._any_answers = True
        self._tell()
