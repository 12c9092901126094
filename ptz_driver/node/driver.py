"""The driver node: follows setpoints, and says where the head points."""

from dataclasses import asdict

from ptz_msgs import msg
from sensor_msgs.msg import CameraInfo, JointState
from tf2_msgs.msg import TFMessage

from ptz_driver.control.dual_state import Tuning
from ptz_driver.control.follower import CONTROL_PERIOD, Follower
from ptz_driver.head import Pose, Rates
from ptz_driver.node import messages, qos
from ptz_driver.node.base import BaseNode, run
from ptz_driver.parameters import HEAD_PARAMETERS, head_from
from ptz_driver.protocols import PROTOCOLS

_TUNING = {
    "proportional": "The rate for a unit of error, per second",
    "derivative": "The rate for a unit of the error's own rate",
    "act_above": "The error that wakes a resting head, in picture widths",
    "rest_below": "The error at which a moving head may rest, in picture widths",
    "rest_below_rate": "It may rest only if the goal is slower, in picture widths a second",
}


class DriverNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("driver")
        self._name = self.setting("camera", "camera", "The camera's name; its frames start with it")
        protocol = self.setting("protocol", "simulated", f"One of: {', '.join(PROTOCOLS)}")
        if protocol not in PROTOCOLS:
            raise ValueError(f"protocol is '{protocol}'; expected one of: {', '.join(PROTOCOLS)}")
        self._head = head_from({n: self.setting(n, *p) for n, p in HEAD_PARAMETERS.items()})
        tuning = {
            name: self.setting(f"control.{name}", default, _TUNING[name], (0, 100))
            for name, default in asdict(Tuning()).items()
        }
        self._link = PROTOCOLS[protocol](self._head)
        self._follower = Follower(self._head, Tuning(**tuning))

        self._state = self.create_publisher(msg.HeadState, "state", qos.SENSOR)
        self._joints = self.create_publisher(JointState, "joint_states", qos.RELIABLE)
        self._info = self.create_publisher(CameraInfo, "camera_info", qos.RELIABLE)
        self._tf = self.create_publisher(TFMessage, "/tf", qos.RELIABLE)
        optical = messages.optical_turn(self.now(), f"{self._name}_tilt", self._name)
        tf_static = self.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
        tf_static.publish(TFMessage(transforms=[optical]))
        self.listen(msg.Setpoint, "setpoint", self._on_setpoint, qos.DECISION)
        self.create_timer(CONTROL_PERIOD, self._control)

    def close(self) -> None:
        self._link.move(Rates(), self.now())

    def _on_setpoint(self, message: msg.Setpoint) -> None:
        self._follower.follow(messages.setpoint_from(message))

    def _control(self) -> None:
        now = self.now()
        pose = self._link.read(now)
        self._link.move(self._follower.update(pose, now), now)
        self._report(pose, now)

    def _report(self, pose: Pose, now: float) -> None:
        name, follower = self._name, self._follower
        header = messages.header(now, f"{name}_base")
        pan = messages.turn(now, f"{name}_base", f"{name}_pan", (0, 0, pose.pan))
        tilt = messages.turn(now, f"{name}_pan", f"{name}_tilt", (0, -pose.tilt, 0))
        self._tf.publish(TFMessage(transforms=[pan, tilt]))
        self._state.publish(
            msg.HeadState(
                header=header,
                **pose._asdict(),
                following=follower.following(now),
                turning=follower.fixation.acting,
                zooming=follower.zoom.acting,
            )
        )
        joints = [f"{name}_pan", f"{name}_tilt"]
        self._joints.publish(JointState(header=header, name=joints, position=[pose.pan, pose.tilt]))
        self._info.publish(messages.camera_info(now, name, self._head.lens.intrinsics(pose.hfov)))


def main() -> None:
    run(DriverNode)


if __name__ == "__main__":
    main()
