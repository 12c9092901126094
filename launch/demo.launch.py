"""Start the bundled site with a generated crowd: ros2 launch ptz_coverage demo.launch.py"""

from launch import LaunchDescription

from ptz_coverage.ros.bringup.graph import DEMO_PICTURE, DEMO_SECONDS, DEMO_SITE
from ptz_coverage.ros.bringup.launching import describe
from ptz_coverage.ros.bringup.shipped import shipped


def generate_launch_description() -> LaunchDescription:
    site, seconds = str(shipped(DEMO_SITE)), str(DEMO_SECONDS)
    return describe(site=site, sensing="video", seconds=seconds, picture=DEMO_PICTURE)
