"""The product on ROS 2: nodes, their start, recordings and the live page."""
