"""The driver as a ROS 2 node, and what every node of this project needs from ROS."""
