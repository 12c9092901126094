"""Aim the demo site's heads at three people, then compare two planners on a moving crowd."""

from pathlib import Path

from ptz_coverage import load_site, plan, simulate

site = load_site(Path(__file__).resolve().parents[1] / "config" / "plaza.yaml")
print(plan(site, [(5, 5), (6, 5), (26, 10)]).covered, "of 3 people covered")
for planner in ("greedy", "predictive"):
    print(planner, simulate(site, planner=planner, seconds=5).summary["coverage"])
