"""Thin ROS 2 shells. docs/ros.md lists their topics and parameters."""
