"""Frames, projection, walls, and what it means to be covered."""
