"""One pan-tilt-zoom camera. Useful alone: it knows nothing of sites or planners."""
