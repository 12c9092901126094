"""Crowds, simulated sensing, and the whole loop without ROS."""
