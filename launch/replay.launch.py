"""Run the live nodes from a bag: ros2 launch ptz_coverage replay.launch.py bag:=monday"""

from launch import LaunchDescription

from ptz_coverage.ros.bringup.launching import describe_replay


def generate_launch_description() -> LaunchDescription:
    return describe_replay()
