"""The calibration node: learns the cameras from people, publishes them, and says which is wrong."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from ptz_coverage.files.learned_calibration import read_learned
from ptz_coverage.model.calibration import MODES, CameraCalibration, LearnedCamera, Verdict
from ptz_coverage.ros.nodes.mounts import MountPublisher
from ptz_coverage.ros.nodes.site_node import SiteNode
from ptz_coverage.simulation.truth import SITE_ERRORS, make_truth
from ptz_driver.ros.health import OK, WARN
from ptz_driver.ros.process import run

if TYPE_CHECKING:
    from ptz_coverage.ros.nodes.learning import LearningAdapter

_PERIOD = 0.25


class CalibrationNode(SiteNode):
    def __init__(self) -> None:
        super().__init__("calibration")
        mode = self.choice(
            "calibration", "off", "Whether it learns, only checks, or neither", MODES
        )
        path = self.path_setting("learned", "The file of what has been learned; empty for none")
        bookmark = self.path_setting("bookmark", "A file that keeps others' mounts over a restart")
        error = self.choice("site_error", "none", "Of a simulated site's file", SITE_ERRORS)
        self.site = make_truth(self.site, error, 0, mechanics=False).typed
        self._mounts = MountPublisher(self, self.site.cameras, bookmark=bookmark)
        self._learning: LearningAdapter | None = None
        self._warned: dict[str, str] = {}
        self._told: object = None
        if mode != "off":
            # SciPy is slow to load
            from ptz_coverage.calibration.people.learner import Learner
            from ptz_coverage.ros.nodes import learning

            learner = Learner(self.site, start_from(self, path), applies=mode == "learn")
            self._learning = learning.LearningAdapter(self, learner, path)
        self._publish()
        if self._learning is not None:
            self.create_timer(_PERIOD, self._publish)

    def close(self) -> None:
        if self._learning is not None:
            self._learning.close()

    def _publish(self) -> None:
        now, transforms = self.now(), self._mounts.transforms
        if self._learning is None:
            calibrations = {n: CameraCalibration(c.mount) for n, c in self.site.cameras.items()}
            verdicts = dict.fromkeys(calibrations, Verdict("not checked"))
        else:
            foreign = filter(transforms.is_foreign, self.site.cameras)
            mounts = {n: transforms.in_map(self.site.frames.base(n), now) for n in foreign}
            self._learning.pin({name: mount for name, mount in mounts.items() if mount})
            if self._learning.news is self._told:
                return
            calibrations, verdicts = self._told = self._learning.news
        for name, calibration in calibrations.items():
            self._mounts.offer(name, calibration, verdicts[name], now)
            self._report(name, calibration, verdicts[name])
        self._mounts.publish()

    def _report(self, name: str, calibration: CameraCalibration, verdict: Verdict) -> None:
        kind = verdict.text.partition(":")[0] * verdict.wrong
        if kind and self._warned.get(name) != kind:
            self.log.warning(f"{name} {verdict.text}")
        self._warned[name] = kind
        self.health.report(
            f"camera {name}",
            WARN if verdict.wrong else OK,
            verdict.text,
            verified=verdict.verified,
            aim_deviation_deg=round(math.degrees(calibration.uncertainty.aim), 2),
            zoom_deviation=round(calibration.uncertainty.zoom, 3),
            video_delay_s=round(calibration.video_delay, 3),
        )


def start_from(node: SiteNode, path: Path | None) -> dict[str, LearnedCamera]:
    if path is None:
        return {}
    learned, set_aside = read_learned(node.site, path)
    if learned:
        node.log.info(f"starting from what was learned of {', '.join(learned)}, in {path}")
    if set_aside:
        node.log.info(
            f"the entries of {', '.join(set_aside)} have changed; they are learned afresh"
        )
    return learned


def main() -> None:
    run(CalibrationNode)


if __name__ == "__main__":
    main()
