"""Self-calibration: mounts, lenses and delays from the boxes of people who walk about.

``learner`` runs it, and is the place to start reading. ``docs/calibration.md`` explains the method.
"""
