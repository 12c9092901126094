"""From pixels to people on the floor."""
