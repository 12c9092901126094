"""The detectors, each of which finds people in one picture."""
