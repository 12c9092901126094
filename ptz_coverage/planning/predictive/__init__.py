"""The predictive planner. docs/planners.md describes the method."""

from ptz_coverage.planning.predictive.planner import Predictive

__all__ = ["Predictive"]
