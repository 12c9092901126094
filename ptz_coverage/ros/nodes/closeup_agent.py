"""A head's camera node on its own: close-ups by its agent, and being held for manual control."""

from dataclasses import replace
from functools import partial

from ptz_msgs import msg
from std_srvs.srv import Trigger

from ptz_coverage.closeups.camera import CloseupCamera
from ptz_coverage.closeups.recorder import CloseupRecorder
from ptz_coverage.closeups.request import Progress
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.perception.pipeline import Exposure
from ptz_coverage.ros.nodes.closeup_messages import progress_message, request_from
from ptz_coverage.ros.nodes.pose_buffer import PoseBuffer
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.health import ERROR, OK, WARN
from ptz_driver.ros.messages import setpoint_message

_HEARTBEAT = 0.5


class AgentAdapter:
    def __init__(
        self,
        node: SiteNode,
        camera: PtzCamera,
        pose_buffer: PoseBuffer,
        simulated: bool,
        blind: bool,
    ) -> None:
        self._node, self._name, self._blind = node, camera.name, blind
        self._pose_buffer, self._frames = pose_buffer, node.site.frames
        self._recorder = CloseupRecorder(node.site, camera, simulated)
        keep = self._recorder.keep if node.site.closeups.folder else None
        self._closeup_camera = CloseupCamera(node.site, camera, keep, simulated)
        self.agent, self._told = self._closeup_camera.agent, Progress()
        self._setpoints = node.create_publisher(msg.Setpoint, "setpoint", qos.DECISION)
        self._states = node.create_publisher(msg.AgentState, "agent", qos.DECISION)
        node.listen(msg.CloseupRequest, "request", self._on_request, qos.DECISION)
        node.create_service(Trigger, "hold", partial(self._hold, True))
        node.create_service(Trigger, "release", partial(self._hold, False))
        node.create_timer(_HEARTBEAT, self._beat)
        node.outlast_restart(
            f"{camera.name} is held", lambda: self.agent.progress.state == "held", self._set_held
        )
        node.health.add_check(self._report)

    def see(self, exposure: Exposure) -> None:
        if self.agent.progress.busy and (head := self._pose_buffer.mounted(exposure.picture.time)):
            self._closeup_camera.camera, pose = head
            if setpoint := self._closeup_camera.see(exposure, pose):
                subject = [self.agent.progress.person]
                self._setpoints.publish(
                    setpoint_message(self._frames.stem(self._name), setpoint, subject)
                )
            self._tell()

    def close(self) -> None:
        self.agent.stop()
        self._closeup_camera.tick(self._node.now())
        self._recorder.close(self.agent.gaze_map)

    def _on_request(self, message: msg.CloseupRequest) -> None:
        now, request = self._node.now(), request_from(message)
        if request.serial == self.agent.progress.serial and not request.signature:
            request = replace(request, signature=self.agent.request.signature)  # it is sent once
        self.agent.take(request, now)
        if self._blind and (head := self._pose_buffer.mounted(now)):
            self.see(self._closeup_camera.imagine(now, head[1]))
        self._tell()

    def _set_held(self, held: bool) -> None:
        self.agent.hold(held)
        self._tell()

    def _hold(self, held: bool, _: Trigger.Request, answer: Trigger.Response) -> Trigger.Response:
        self._set_held(held)
        answer.success = True
        answer.message = f"{self._name} is {'under manual control' if held else 'back in the plan'}"
        return answer

    def _beat(self) -> None:
        self._closeup_camera.tick(self._node.now())
        self._recorder.tend(self.agent.gaze_map, self._node.now())
        self._tell(always=True)

    def _tell(self, always: bool = False) -> None:
        progress = self.agent.progress
        self._pose_buffer.available = progress.state == "free"
        if always or progress != self._told:
            self._states.publish(
                progress_message(self._node.now(), self._name, progress, self._frames)
            )
            self._told = progress

    def _report(self) -> None:
        recorder, health = self._recorder, self._node.health
        health.report(
            "agent", OK, self.agent.progress.state, map_samples=len(self.agent.gaze_map.samples)
        )
        if self._node.site.closeups.folder or self._node.site.closeups.gaze_maps:
            if trouble := recorder.trouble:
                self._node.log.error(trouble, throttle_duration_sec=60)
            health.report(
                "close-up files",
                ERROR if trouble else OK,
                trouble or "up to date",
                filed=recorder.filed,
            )
        if recorder.advice:
            self._node.log.warning(recorder.advice, once=True)
            health.report("mount", WARN, recorder.advice)
