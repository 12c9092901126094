"""Choosing among the cameras' views."""
