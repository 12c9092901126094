"""The client behind ``ptz observe``. It prints the result as JSON, and progress as it goes."""

import json
import sys
from typing import Any

from ptz_msgs.action import Observe
from rclpy.action.client import ActionClient

from ptz_driver.ros.base import BaseNode
from ptz_driver.ros.process import run

_PERIOD = 0.1


class ObserveNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("observe")
        self._goal = Observe.Goal(
            track_id=self.setting("track_id", 0, "Whom to observe"),
            seconds=self.setting("seconds", 0.0, "For how long; 0 is the site's usual time"),
            camera=self.setting("camera", "", "With which camera; empty for the best one"),
        )
        self._patience = self.setting("wait_s", 10.0, "How long the planner may be silent")
        self._client, self._heard = ActionClient(self, Observe, "observe"), self.now()
        self._sent, self._said = False, ""
        self._handle: Any = None
        self.create_timer(_PERIOD, self._tick)

    def close(self) -> None:
        if self._handle is not None and not self.finished:
            self._handle.cancel_goal_async()
        self._client.destroy()

    def _tick(self) -> None:
        if self.now() > self._heard + self._patience:
            self.finished = True
        elif not self._sent and self._client.server_is_ready():
            self._sent = True
            self._client.send_goal_async(self._goal, self._on_feedback).add_done_callback(
                self._on_accepted
            )

    def _on_accepted(self, future: Any) -> None:
        self._handle, self._heard = future.result(), self.now()
        self._handle.get_result_async().add_done_callback(self._on_result)

    def _on_feedback(self, message: Any) -> None:
        feedback, self._heard = message.feedback, self.now()
        line = f"{feedback.camera}: {feedback.state}, {int(feedback.recorded)} s recorded"
        if line != self._said:
            print(line, file=sys.stderr, flush=True)
        self._said = line

    def _on_result(self, future: Any) -> None:
        result, self.finished = future.result().result, True
        answer = {
            "camera": result.camera or None,
            "recorded_s": round(result.recorded, 1),
            "outcome": result.outcome,
        }
        print(json.dumps(answer), flush=True)


def main() -> None:
    run(ObserveNode)


if __name__ == "__main__":
    main()
