"""The live page: its server, what it is told, and its own files. None of this needs ROS."""
