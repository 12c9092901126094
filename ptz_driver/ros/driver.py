"""The driver node: follows setpoints or a joystick, and says where the head points."""

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from ptz_msgs import msg
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn
from sensor_msgs.msg import CameraInfo, JointState
from tf2_msgs.msg import TFMessage

from ptz_driver.control.controller import HeadController
from ptz_driver.control.corrected import CorrectedHead
from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import CONTROL_PERIOD
from ptz_driver.model.correction import HeadCorrection
from ptz_driver.model.head import Pose
from ptz_driver.protocols.link import open_link
from ptz_driver.protocols.link.contract import Link
from ptz_driver.ros import messages, qos
from ptz_driver.ros.base import BaseNode
from ptz_driver.ros.calibration import correction_from, telemetry_fields
from ptz_driver.ros.driver_health import Report, head_report, link_report
from ptz_driver.ros.driver_settings import declare_settings, declare_tuning
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.health import ERROR, OK
from ptz_driver.ros.parameters import HEAD_PARAMETERS, head_from
from ptz_driver.ros.process import run

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE

_TELEMETRY_PERIOD = 0.5


class DriverNode(LifecycleNodeMixin, BaseNode):
    """Configured, it is connected. Only while active does it command, and publish the pose."""

    def __init__(self) -> None:
        BaseNode.__init__(self, "driver")
        self._settings = declare_settings(self)
        self._head = head_from({n: self.setting(n, *p) for n, p in HEAD_PARAMETERS.items()})
        self._real = self.steady = self._settings.protocol != "simulated"
        about = "A file that keeps a simulated head's pose, for going on after a restart"
        bookmark = self.setting("bookmark", "", about)
        self._bookmark = Path(bookmark) if bookmark else None
        self._link: Link | None = None
        self._driven: CorrectedHead | None = None
        self._correction, self._corrected_at = HeadCorrection(), -math.inf
        self._tuning, self._active = Tuning(), False
        self._logged: dict[str, str] = {}
        autostart = self.setting("autostart", True, "Become active without being told to")
        if autostart:  # before all else, since a driver that died may have left the head moving
            self._connect().engage(True)

        name = self.setting("camera", "camera", "The camera's name; its frames start with it")
        self._name = self.setting("frame_prefix", "", "It comes before that name in TF") + name
        about = "How far ahead a setpoint may be stamped, beyond the latency, in seconds"
        self._lead = self.setting("setpoint_lead_s", 2.0, about, (0, 600)) + self._head.latency
        declare_tuning(self, self._tune)
        self._state = self.create_publisher(msg.HeadState, "state", qos.SENSOR)
        self._state_message = msg.HeadState(header=messages.header(0.0, f"{self._name}_base"))
        self._joints = self.create_publisher(JointState, "joint_states", qos.RELIABLE)
        self._info = self.create_publisher(CameraInfo, "camera_info", qos.RELIABLE)
        self._tf = self.create_publisher(TFMessage, "/tf", qos.RELIABLE)
        optical = messages.optical_turn(self.now(), f"{self._name}_tilt", self._name)
        tf_static = self.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
        tf_static.publish(TFMessage(transforms=[optical]))
        self.listen(msg.Setpoint, "setpoint", self._on_setpoint, qos.DECISION)
        self.listen(Twist, "cmd_vel", self._on_twist, qos.NEWEST)
        self.listen(TwistStamped, "cmd_vel_stamped", self._on_stamped_twist, qos.NEWEST)
        self.listen(msg.CameraCalibration, "calibration", self._on_calibration, qos.LATCHED)
        self._telemetry = self.create_publisher(msg.HeadTelemetry, "telemetry", qos.SENSOR)
        self.create_timer(_TELEMETRY_PERIOD, self._send_telemetry)
        self.create_timer(CONTROL_PERIOD, self._control)
        self.health.add_check(self._check_health)
        LifecycleNodeMixin.__init__(self)
        if autostart:
            LifecycleNodeMixin.trigger_configure(self)
            LifecycleNodeMixin.trigger_activate(self)

    @property
    def _controller(self) -> HeadController | None:
        return None if self._driven is None else self._driven.controller

    def on_configure(self, state: Any) -> Any:
        try:
            self._connect()
        except ValueError as error:
            self.log.error(str(error))
            return FAILURE
        return SUCCESS

    def on_activate(self, state: Any) -> Any:
        if self._link is None or self._on_false_time():
            return FAILURE
        self._link.engage(True)
        self._active = True
        return SUCCESS

    def on_deactivate(self, state: Any) -> Any:
        if self._link is not None and self._controller is not None:
            self._controller.release(self._time())
            self._link.engage(False)
        self._active = False
        return SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        self.close()
        return SUCCESS

    on_shutdown = on_error = on_cleanup

    def close(self) -> None:
        link, was_active = self._link, self._active
        self._link, self._driven, self._active = None, None, False
        if link is not None and not link.close() and was_active:
            self.log.warning("the last stop did not reach the camera")

    def _connect(self) -> Link:
        if self._on_false_time():
            raise ValueError("use_sim_time is set, and simulated time must not move a real camera")
        if self._link is None:
            self._link = open_link(self._head, self._settings, self._bookmark)
            self._driven = CorrectedHead(self._head, self._settings, self._link)
            self._tune(self._tuning)
        return self._link

    def _tune(self, tuning: Tuning) -> None:
        self._tuning = tuning
        if self._driven is not None:
            self._driven.tune(tuning)

    def _on_false_time(self) -> bool:
        return self._real and bool(self.get_parameter("use_sim_time").value)

    def _time(self) -> float:
        """The controller's clock. For a real head it is one that nothing sets or pauses."""
        return time.monotonic() if self._real else self.now()

    def _on_setpoint(self, message: msg.Setpoint) -> None:
        now, setpoint = self.now(), messages.setpoint_from(message)
        messages.check_header(message.header, [f"{self._name}_base"], now + self._lead)
        if self._active and self._driven is not None:
            shift = self._time() - now if self._real else 0.0
            since, until = setpoint.time + shift, setpoint.expires + shift
            self._driven.follow(replace(setpoint, time=since, expires=until))

    def _on_twist(self, message: Twist) -> None:
        rates = messages.rates_from(message)
        if self._active and self._controller is not None:
            self._controller.steer(rates, self._time())

    def _on_stamped_twist(self, message: TwistStamped) -> None:
        frames = ["", f"{self._name}_base"]
        messages.check_header(message.header, frames, self.now() + self.clock_tolerance)
        self._on_twist(message.twist)

    def _control(self) -> None:
        if self._active and self._on_false_time():
            self.log.error("use_sim_time has been set, so the camera is no longer driven")
            LifecycleNodeMixin.trigger_deactivate(self)
        if self._active and self._driven is not None:
            now = self.now()
            own_now = self._time() if self._real else now
            self._driven.correct(self._correction, own_now)
            if (pose := self._driven.controller.update(own_now)) is not None:
                self._report(pose, now, self._driven.controller, own_now)

    def _on_calibration(self, message: msg.CameraCalibration) -> None:
        if (stamp := time_of(message.header.stamp)) >= self._corrected_at:
            self._correction, self._corrected_at = correction_from(message), stamp

    def _send_telemetry(self) -> None:
        if self._driven is not None and self._telemetry.get_subscription_count():
            header = messages.header(self.now(), f"{self._name}_base")
            fields = telemetry_fields(self._driven.link.telemetry(), self._time())
            self._telemetry.publish(msg.HeadTelemetry(header=header, **fields))

    def _report(self, pose: Pose, now: float, controller: HeadController, own_now: float) -> None:
        name, state, header = self._name, self._state_message, self._state_message.header
        messages.set_stamp(header.stamp, now)
        state.pan, state.tilt, state.hfov = pose
        state.turning, state.zooming = controller.acting(own_now)
        state.following = controller.following(own_now)
        state.estimated = not all(controller.estimate.measured(own_now))
        self._state.publish(state)
        if self._tf.get_subscription_count():
            pan = messages.turn(now, f"{name}_base", f"{name}_pan", (0, 0, pose.pan))
            tilt = messages.turn(now, f"{name}_pan", f"{name}_tilt", (0, -pose.tilt, 0))
            self._tf.publish(TFMessage(transforms=[pan, tilt]))
        if self._joints.get_subscription_count():
            joints, angles = [f"{name}_pan", f"{name}_tilt"], [pose.pan, pose.tilt]
            self._joints.publish(JointState(header=header, name=joints, position=angles))
        if self._info.get_subscription_count() and not self._camera_node_tells_info():
            intrinsics = self._head.lens.intrinsics(pose.hfov)
            self._info.publish(messages.camera_info(now, name, intrinsics))

    def _camera_node_tells_info(self) -> bool:
        """It does while it has pictures, each with its picture's stamp and size."""
        if self.count_publishers(self._info.topic_name) < 2:
            return False
        others = self.get_publishers_info_by_topic(self._info.topic_name)
        return any(other.node_name == "camera" for other in others)

    def _check_health(self) -> None:
        link: Report = (OK, "not configured", {})
        head: Report = (OK, "not active", {})
        if self._link is not None:
            link = link_report(self._link.status())
        if self._active and self._controller is not None:
            head = head_report(self._controller, self._time())
        for part, (level, text, values) in {"link": link, "head": head}.items():
            self.health.report(part, level, text, **values)
            if level == ERROR and self._real and self._logged.get(part) != text:
                self.log.error(text)
            self._logged[part] = text


def main() -> None:
    run(DriverNode)


if __name__ == "__main__":
    main()
