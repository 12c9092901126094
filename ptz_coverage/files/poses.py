"""The poses table: where each head pointed at each moment of a run."""

import math
from pathlib import Path

from ptz_coverage.files.table import write_table
from ptz_coverage.model.score import Score


def write_poses(path: Path, score: Score) -> None:
    """The score must have kept its history."""
    rows = (
        [f"{moment.time:.1f}", name, *(f"{math.degrees(angle):.6f}" for angle in pose)]
        for moment in score.history
        for name, pose in moment.poses.items()
    )
    write_table(path, ["t", "camera", "pan_deg", "tilt_deg", "hfov_deg"], rows)
