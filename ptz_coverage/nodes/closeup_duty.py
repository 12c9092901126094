"""A head's camera node on its own: close-ups by its agent, and being held for manual control."""

from functools import partial

from ptz_msgs import msg
from std_srvs.srv import Trigger

from ptz_coverage.closeups.keeper import Keeper
from ptz_coverage.closeups.photographer import Photographer
from ptz_coverage.geometry.cameras import PtzCamera
from ptz_coverage.nodes.closeup_messages import progress_message, request_from
from ptz_coverage.nodes.site_node import SiteNode
from ptz_coverage.nodes.whereabouts import Whereabouts
from ptz_coverage.perception.eye import Exposure
from ptz_driver.control.request import Progress
from ptz_driver.node import qos
from ptz_driver.node.health import ERROR, OK, WARN
from ptz_driver.node.messages import setpoint_message

_HEARTBEAT = 0.5


class CloseupDuty:
    def __init__(
        self,
        node: SiteNode,
        camera: PtzCamera,
        whereabouts: Whereabouts,
        simulated: bool,
        blind: bool,
    ) -> None:
        self._node, self._name, self._blind = node, camera.name, blind
        self._whereabouts = whereabouts
        self._keeper = Keeper(node.site, camera, simulated)
        keep = self._keeper.keep if node.site.closeups.folder else None
        self._photographer = Photographer(node.site, camera, keep, simulated)
        self.agent, self._told = self._photographer.agent, Progress()
        self._setpoints = node.create_publisher(msg.Setpoint, "setpoint", qos.DECISION)
        self._states = node.create_publisher(msg.AgentState, "agent", qos.DECISION)
        node.listen(msg.CloseupRequest, "request", self._on_request, qos.DECISION)
        node.create_service(Trigger, "hold", partial(self._hold, True))
        node.create_service(Trigger, "release", partial(self._hold, False))
        node.create_timer(_HEARTBEAT, self._beat)
        node.health.add_check(self._report)

    def see(self, exposure: Exposure) -> None:
        if self.agent.progress.busy and (head := self._whereabouts.mounted(exposure.picture.time)):
            self._photographer.camera, pose = head
            if setpoint := self._photographer.see(exposure, pose):
                subject = [self.agent.progress.person]
                self._setpoints.publish(setpoint_message(self._name, setpoint, subject))
            self._tell()

    def close(self) -> None:
        self.agent.stop()
        self._photographer.tick(self._node.now())
        self._keeper.close(self.agent.gaze_map)

    def _on_request(self, message: msg.CloseupRequest) -> None:
        now = self._node.now()
        self.agent.take(request_from(message), now)
        if self._blind and (head := self._whereabouts.mounted(now)):
            self.see(self._photographer.imagine(now, head[1]))
        self._tell()

    def _hold(self, held: bool, _: Trigger.Request, answer: Trigger.Response) -> Trigger.Response:
        self.agent.hold(held)
        self._tell()
        answer.success = True
        answer.message = f"{self._name} is {'under manual control' if held else 'back in the plan'}"
        return answer

    def _beat(self) -> None:
        self._photographer.tick(self._node.now())
        self._keeper.tend(self.agent.gaze_map, self._node.now())
        self._tell(always=True)

    def _tell(self, always: bool = False) -> None:
        progress = self.agent.progress
        self._whereabouts.available = progress.state == "free"
        if always or progress != self._told:
            self._states.publish(progress_message(self._node.now(), self._name, progress))
            self._told = progress

    def _report(self) -> None:
        keeper, health = self._keeper, self._node.health
        health.report(
            "agent", OK, self.agent.progress.state, map_samples=len(self.agent.gaze_map.samples)
        )
        if self._node.site.closeups.folder or self._node.site.closeups.gaze_maps:
            if trouble := keeper.trouble:
                self._node.log.error(trouble, throttle_duration_sec=60)
            health.report(
                "close-up files",
                ERROR if trouble else OK,
                trouble or "up to date",
                filed=keeper.filed,
            )
        if keeper.advice:
            self._node.log.warning(keeper.advice, once=True)
            health.report("mount", WARN, keeper.advice)
