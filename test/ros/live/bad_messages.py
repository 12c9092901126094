"""For each topic, a good message and then three with NaN, a wrong frame and a future stamp."""

import math

import numpy as np
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from ptz_msgs import msg
from tf2_msgs.msg import TFMessage

from ptz_driver.ros.messages import header


def _transform(child):
    def make(header, x):
        shift = Transform(translation=Vector3(x=x))
        link = TransformStamped(header=header, child_frame_id=child, transform=shift)
        return TFMessage(transforms=[link])

    return make


def _tracks(header, x):
    motion = {"velocities": [0.0, 0.0], "covariances": np.eye(4).ravel().tolist()}
    return msg.Tracks(header=header, ids=[1], positions=[x, 1.0], **motion)


def _views(header, x):
    return msg.Views(header=header, poses=[x, 0.0, 0.5], slacks=[0.0], member_counts=[0])


_TOPICS = {
    "/crowd": ("map", lambda header, x: msg.Crowd(header=header, time=x, last=True)),
    "/near/detections": ("map", lambda header, x: msg.Detections(header=header, detection_rate=x)),
    "/tracks": ("map", _tracks),
    "/near/views": ("near_base", _views),
    "/near/state": ("near_base", lambda header, x: msg.HeadState(header=header, pan=x, hfov=1.0)),
    "/near/agent": ("near_base", lambda header, x: msg.AgentState(header=header, recorded=x)),
    "/near/request": ("map", lambda header, x: msg.CloseupRequest(header=header, seconds=x)),
    "/plan": ("map", lambda header, x: msg.Plan(header=header, solve_time=x)),
    "/far/gossip": ("map", lambda header, x: msg.Gossip(tracks=_tracks(header, x))),
    "/tf": ("map", _transform("near_base")),
    "/tf_static": ("map", _transform("near_base")),
}


def messages_at(now):
    messages = {
        topic: [
            make(header(now, frame), 0.5),
            make(header(now, frame), math.nan),
            make(header(now, "odom"), 0.7),
            make(header(now + 1e4, frame), 0.9),
        ]
        for topic, (frame, make) in _TOPICS.items()
    }
    for topic in ("/tf", "/tf_static"):
        messages[topic].pop()  # a mount holds until the next, whatever its stamp
    return messages
