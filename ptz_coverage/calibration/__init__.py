"""Where cameras are and how they zoom, from what an installer can measure."""
