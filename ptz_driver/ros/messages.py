"""Between a head's plain objects and ROS messages."""

import math
from collections.abc import Collection, Iterable

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Twist
from ptz_msgs import msg
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header
from transforms3d.euler import euler2quat

from ptz_driver.control.follower import Setpoint
from ptz_driver.model.head import Pose, Rates
from ptz_driver.model.lens import Intrinsics
from ptz_driver.ros.fields import BadMessageError, time_of

_OPTICAL_RPY = (-math.pi / 2, 0.0, -math.pi / 2)


def stamp(time: float) -> Time:
    set_stamp(message := Time(), time)
    return message


def set_stamp(message: Time, time: float) -> None:
    message.sec, message.nanosec = divmod(round(time * 1e9), 10**9)


def header(time: float, frame: str) -> Header:
    return Header(stamp=stamp(time), frame_id=frame)


def quaternion(wxyz: Iterable[float]) -> Quaternion:
    w, x, y, z = map(float, wxyz)
    return Quaternion(x=x, y=y, z=z, w=w)


def turn(time: float, parent: str, child: str, rpy: tuple[float, float, float]) -> TransformStamped:
    transform = Transform(rotation=quaternion(euler2quat(*rpy)))
    return TransformStamped(header=header(time, parent), child_frame_id=child, transform=transform)


def optical_turn(time: float, parent: str, camera: str) -> TransformStamped:
    """From a frame that looks along x to the camera's optical frame, which looks along z."""
    return turn(time, parent, f"{camera}_optical", _OPTICAL_RPY)


def camera_info(time: float, camera: str, intrinsics: Intrinsics) -> CameraInfo:
    (focal_x, focal_y), (centre_x, centre_y) = intrinsics.focal_px, intrinsics.centre_px
    rows = [focal_x, 0.0, centre_x], [0.0, focal_y, centre_y], [0.0, 0.0, 1.0]
    return CameraInfo(
        header=header(time, f"{camera}_optical"),
        width=intrinsics.width_px,
        height=intrinsics.height_px,
        distortion_model=intrinsics.distortion_model,
        d=list(intrinsics.distortion),
        k=[value for row in rows for value in row],
        r=[float(row == column) for row in range(3) for column in range(3)],
        p=[value for row in rows for value in (*row, 0.0)],
    )


def pose_from(message: msg.HeadState | msg.Setpoint) -> Pose:
    pose = Pose(message.pan, message.tilt, message.hfov)
    if not (math.isfinite(pose.pan + pose.tilt) and 1e-6 < pose.hfov < math.pi):
        raise BadMessageError(f"pan and tilt must be finite, and hfov between 0 and π, in {pose}")
    return pose


def setpoint_message(camera: str, setpoint: Setpoint, target_ids: list[int]) -> msg.Setpoint:
    pose, rates = setpoint.pose, setpoint.rates
    return msg.Setpoint(
        header=header(setpoint.time, f"{camera}_base"),
        expires=stamp(setpoint.expires),
        pan=pose.pan,
        tilt=pose.tilt,
        hfov=pose.hfov,
        pan_rate=rates.pan,
        tilt_rate=rates.tilt,
        zoom_rate=rates.zoom,
        tolerance=setpoint.tolerance,
        target_ids=target_ids,
    )


def setpoint_from(message: msg.Setpoint) -> Setpoint:
    rates = Rates(message.pan_rate, message.tilt_rate, message.zoom_rate)
    if not math.isfinite(sum(rates) + message.tolerance):
        raise BadMessageError("its rates and tolerance must be finite")
    time, expires = time_of(message.header.stamp), time_of(message.expires)
    return Setpoint(time, pose_from(message), expires, rates, message.tolerance)


def check_header(message: Header, frames: Collection[str], latest: float) -> None:
    if message.frame_id not in frames:
        raise BadMessageError(f"its frame is {message.frame_id[:80]!r}, not {max(frames)!r}")
    if (lead := time_of(message.stamp) - latest) > 0:
        raise BadMessageError(f"its stamp is {lead:.1f} s too far in the future")


def rates_from(message: Twist) -> Rates:
    """As REP-103 has it: yaw is to the left, pitch is downward, and forward is towards tele."""
    linear, angular = message.linear, message.angular
    if not math.isfinite(sum(part.x + part.y + part.z for part in (linear, angular))):
        raise BadMessageError("its numbers must be finite")
    return Rates(angular.z, -angular.y, linear.x)
