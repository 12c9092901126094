"""Start a site's nodes: ros2 launch ptz_coverage site.launch.py site:=plaza.yaml"""

from launch import LaunchDescription

from ptz_coverage.ros.bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe()
