"""rqt, started so that it can plot a site's plans before the site is up.

Its plot forgets any topic of a perspective that is not in the graph at that moment. A subscription
in rqt's own process puts the topic there, with no wait for discovery.

    python -m ptz_coverage.ros.nodes.rqt TOPIC [rqt's arguments]
"""

import os
import sys

import rclpy
from ptz_msgs import msg
from rqt_gui.main import main as rqt_main

from ptz_driver.ros import qos


def main() -> None:
    topic = sys.argv.pop(1)
    rclpy.init()
    # Not remapped, because the plot looks the name up as it is written.
    node = rclpy.create_node(
        f"_plotted_{os.getpid()}", use_global_arguments=False, start_parameter_services=False
    )
    node.create_subscription(msg.Plan, topic, lambda _: None, qos.NEWEST)
    rqt_main()


if __name__ == "__main__":
    main()
