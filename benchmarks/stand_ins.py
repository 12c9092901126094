"""All cameras and drivers of ``centre.py``, in one node. Each second it prints what it has timed.

Now and then a newcomer appears in an empty corner of each hall. So a delay is timed from its cause
to its effect, and a node that has fallen behind cannot hide it.
"""

import json
import math
from collections import defaultdict

import numpy as np
from halls import SIDE, walks
from ptz_msgs import msg

from ptz_coverage.model.scan import Scan
from ptz_coverage.ros.nodes.messages import detections_message, flat
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_driver.ros import qos
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.messages import header, stamp
from ptz_driver.ros.process import run

_CORNER = np.array([SIDE - 1.0, 1.0])
_STAY, _VISIT_PERIOD = 15, 37  # scans; the period is no multiple of a round's
_LEAD = 0.5
_TICK, _PHASES = 0.01, 10  # real cameras are not in step


class Head:
    def __init__(self, node, camera, hall):
        self._node, self._camera, self._hall, name = node, camera, hall, camera.name
        self._half_width = node.site.visibility.half_width(camera.head.lens)
        self._state = msg.HeadState(header=header(0, f"{name}_base"), tilt=-0.4, hfov=1.0)
        self._views = msg.Views(header=header(0, f"{name}_base"))
        self._agent = msg.AgentState(header=self._state.header, state="free")
        self._states = node.create_publisher(msg.HeadState, f"{name}/state", qos.SENSOR)
        self._offers = node.create_publisher(msg.Views, f"{name}/views", qos.DECISION)
        self._agents = node.create_publisher(msg.AgentState, f"{name}/agent", qos.DECISION)
        node.create_subscription(msg.Tracks, f"{name}/tracks", self._on_tracks, qos.DECISION)
        node.create_subscription(msg.Setpoint, f"{name}/setpoint", self._on_setpoint, qos.DECISION)
        node.create_subscription(msg.Plan, f"{name}/plan", node.ignore, qos.DECISION, raw=True)
        self.steered = False
        self.arrived = self._known = None  # a newcomer's first detection, and first track

    def report(self, now, with_agent):
        self._state.header.stamp = now
        self._states.publish(self._state)
        if with_agent:
            self._agents.publish(self._agent)

    def expect(self, now):
        self._node.counts["missed"] += self.arrived is not None
        self.arrived, self._known = now, None

    def _on_tracks(self, message):
        """One view is centred on each person, and holds whoever is within a metre of them."""
        time, feet = time_of(message.header.stamp), np.frombuffer(message.positions, complex)
        corner = complex(*self._hall.corner)
        if self.arrived and not self._known and (abs(feet - corner) < 0.5).any():
            self._known = time
            self._node.times["tracked"].append(self._node.now() - self.arrived)
        (x, y, z), forward = self._camera.mount.position, self._camera.mount.rotation[:2, 0]
        sights, members = feet - complex(x, y), abs(feet - feet[:, None]) < 1
        ranges, views = abs(sights), self._views
        hfovs = np.minimum(2 * np.arctan(0.9 * self._half_width / np.hypot(ranges, z)), 1.0)
        poses = np.angle(sights / complex(*forward)), np.arctan2(0.85 - z, ranges), hfovs
        views.header.stamp, views.predicted_for = message.header.stamp, stamp(time + _LEAD)
        views.poses, views.slacks = flat(np.transpose(poses)), flat(np.full(len(feet), 0.5), "f")
        views.member_counts = flat(members.sum(axis=1), "I")
        views.member_ids = flat(np.frombuffer(message.ids, np.int64)[members.nonzero()[1]], "q")
        self._offers.publish(views)

    def _on_setpoint(self, message):
        """Its stamp is that of the views that it was chosen from. The head is there at once."""
        node, tracks_stamp = self._node, time_of(message.header.stamp) - _LEAD
        self._state.pan, self._state.tilt = message.pan, message.tilt
        self._state.hfov, self.steered, now = message.hfov, True, node.now()
        node.counts["setpoints"] += 1
        node.times["planned"].append(now - tracks_stamp)
        if self._known and tracks_stamp > self._known - 1e-3:
            node.times["served"].append(now - self.arrived)
            self.arrived = self._known = None


class Hall:
    def __init__(self, node, number):
        cameras, name = node.site.cameras, f"fixed_{number}"
        self._node, self._number, self._frustum = node, number, cameras[name].frustum
        self._scans, self._messages = number, {}
        self.corner = _CORNER + [number * (SIDE + 1), 0]
        self.heads = [Head(node, cameras[f"head_{number}_{head}"], self) for head in range(2)]
        topic = f"{name}/compact_detections"
        self._publisher = node.create_publisher(msg.CompactDetections, topic, qos.SENSOR)
        node.create_subscription(msg.Plan, f"{name}/plan", node.on_plan, qos.DECISION)

    def detect(self, now, places):
        self._scans += 1
        points, visit = places[self._number], self._scans % _VISIT_PERIOD
        if visit < _STAY:
            points = np.vstack([points, self.corner])
        if visit == 0:
            self.heads[0].expect(now)
        if len(points) not in self._messages:
            scan = Scan.of_points(now, self._frustum, points, 0.05, detection_rate=0.99, score=1.0)
            self._messages[len(points)] = msg.CompactDetections(detections=detections_message(scan))
        message = self._messages[len(points)]
        message.detections.header.stamp, message.detections.positions = stamp(now), flat(points)
        self._publisher.publish(message)
        self._node.counts["scans"] += 1


class StandIns(SiteNode):
    def __init__(self):
        super().__init__("stand_ins")
        self._reset()
        self._halls = [Hall(self, number) for number in range(len(self.site.fixed_cameras))]
        self._began, self._ticks, self._tracks = self.now(), 0, 0
        self.create_timer(_TICK, self._catch_up)
        self.create_timer(1.0, self._tell)

    def ignore(self, _):
        pass

    def on_plan(self, message):
        self._tracks = message.track_count

    def _reset(self):
        self.counts, self.times = defaultdict(int), defaultdict(list)

    def _catch_up(self):
        due = math.floor((self.now() - self._began) / _TICK)
        for tick in range(max(self._ticks, due - _PHASES), due):
            now = self.now()
            places, stamped = walks(len(self._halls), now - self._began), stamp(now)
            for hall in self._halls[tick % _PHASES :: _PHASES]:
                hall.detect(now, places)
            for number in range(tick % 5, len(self._halls), 5):
                for head in self._halls[number].heads:
                    head.report(stamped, with_agent=(tick // 5 + number) % 10 == 0)
        self._ticks = due

    def _tell(self):
        steered = sum(head.steered for hall in self._halls for head in hall.heads)
        second = {"time": self.now(), "steered": steered, "tracks": self._tracks}
        second |= {key: self.counts[key] for key in ("scans", "setpoints", "missed")}
        second |= {key: self.times[key] for key in ("tracked", "planned", "served")}
        print(json.dumps(second), flush=True)
        self._reset()


if __name__ == "__main__":
    run(StandIns)
