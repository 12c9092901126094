"""A witness of a running site, in a process of its own so that it can be in another network."""

import json
import os
import subprocess
import sys
import threading
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from ptz_msgs import msg

import oracle
from ptz_driver.ros import qos
from ptz_driver.ros.base import BaseNode
from ptz_driver.ros.fields import time_of
from ptz_driver.ros.process import run

_STATE_HOLD = 0.5  # a head that has not reported for longer covers nobody


class Onlooker:
    def __init__(self, site, prefix=()):
        """``site`` is a site file's contents, and ``prefix`` goes before the command."""
        heads = [camera["name"] for camera in site["cameras"] if camera["type"] == "ptz"]
        command = [*prefix, sys.executable, __file__, *heads]
        self._site, self.statuses, self.moments = site, {}, []
        path = os.pathsep.join([os.path.dirname(oracle.__file__), os.environ["PYTHONPATH"]])
        environment = os.environ | {"PYTHONPATH": path}
        self._process = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE)
        threading.Thread(target=self._read, daemon=True).start()

    def close(self):
        self._process.kill()
        self._process.wait()

    def status(self, name):
        """The newest, with its level, message and values as keys."""
        return self.statuses.get(name, {"level": None, "message": ""})

    def pid(self, node):
        until(lambda: self.status(f"{node}: process").get("pid"))
        return int(self.status(f"{node}: process")["pid"])

    def count(self, moment):
        """How many people are covered, and how many are there."""
        if "count" not in moment:
            feet = np.array([[x, y, 0] for x, y in np.reshape(moment["positions"], (-1, 2))])
            poses = moment["poses"]
            cameras = [camera for camera in self._site["cameras"] if camera["name"] in poses]
            covered = len(feet) and oracle.count(self._site | {"cameras": cameras}, poses, feet)
            moment["count"] = covered, len(feet)
        return moment["count"]

    def until_covered(self, seconds=1.0):
        """Wait until, from now on, 95% of the people have been covered for that long."""
        first, length = len(self.moments), round(10 * seconds)

        def covered():
            counts = [self.count(moment) for moment in self.moments[first:][-length:]]
            return len(counts) == length and np.divide(*np.sum(counts, axis=0)) >= 0.95

        until(covered)

    def _read(self):
        for line in self._process.stdout:
            news = json.loads(line)
            if "positions" in news:
                if not self.moments or news["time"] > self.moments[-1]["time"]:
                    self.moments.append(news)  # a restarted simulator repeats some
            else:
                self.statuses[news["name"]] = news


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the graph did not get there in time"
        time.sleep(0.05)


def relay(heads):
    states = {}

    def on_state(state):
        states[state.header.frame_id.removesuffix("_base")] = state

    def on_crowd(crowd):
        stamp = time_of(crowd.header.stamp)
        poses = {
            name: np.degrees([state.pan, state.tilt, state.hfov]).tolist()
            for name, state in states.items()
            if time_of(state.header.stamp) > stamp - _STATE_HOLD
        }
        tell(time=crowd.time, stamp=stamp, positions=list(crowd.positions), poses=poses)

    def on_diagnostics(message):
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            tell(**values, name=status.name, level=ord(status.level), message=status.message)

    def tell(**news):
        print(json.dumps(news), flush=True)

    def make():
        node = BaseNode("onlooker")
        node.create_subscription(msg.Crowd, "crowd", on_crowd, qos.SENSOR)
        node.create_subscription(DiagnosticArray, "/diagnostics", on_diagnostics, qos.RELIABLE)
        for name in heads:
            node.create_subscription(msg.HeadState, f"{name}/state", on_state, qos.NEWEST)
        return node

    run(make)


if __name__ == "__main__":
    relay(sys.argv[1:])
