"""Calibration from what an installer measures: landmarks, aims and overlapping frames."""
