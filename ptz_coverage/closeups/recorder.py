"""A head's slow work, off the thread that steers it: filing clips, and saving the gaze map."""

import math
import time as clock
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

from ptz_coverage.closeups.clip import Clip
from ptz_coverage.closeups.gaze_map import GazeMap
from ptz_coverage.closeups.mount_advice import mount_advice
from ptz_coverage.closeups.store import CloseupStore
from ptz_coverage.files.gaze_map import gaze_path, write_gaze
from ptz_coverage.model.arrays import Floats
from ptz_coverage.model.cameras import PtzCamera
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.site import Site

_PERIOD = 30.0
_MOST_WAITING = 8


class CloseupRecorder:
    """Nothing that fails here stops a camera. It shows in ``trouble`` until it works again."""

    def __init__(self, site: Site, camera: PtzCamera, simulated: bool) -> None:
        self._site, self._camera = site, camera
        self._gaze_path = gaze_path(site, camera.name, simulated)
        self._store = CloseupStore(site, simulated) if site.closeups.folder else None
        self._worker, self._work = ThreadPoolExecutor(1), list[Future[None]]()
        self._troubles: dict[str, str] = {}
        self._due, self._saved = -math.inf, b""
        self.filed, self.advice = 0, ""

    @property
    def trouble(self) -> str:
        return "; ".join(self._troubles.copy().values())

    def keep(self, clip: Clip) -> None:
        self._start("close-ups are not being recorded", partial(self._file, clip))

    def tend(self, gaze_map: GazeMap, now: float) -> None:
        if not self._due - _PERIOD <= now < self._due:  # the clock may have been set back
            self._due, samples = now + _PERIOD, gaze_map.samples.copy()
            self._start("the gaze map is not being saved", partial(self._save, samples))
            if self._store is not None:
                self._start(
                    "old close-ups are not being deleted", partial(self._store.prune, clock.time())
                )

    def close(self, gaze_map: GazeMap) -> None:
        self._due = math.inf
        self._start("the gaze map is not being saved", partial(self._save, gaze_map.samples))
        self._worker.shutdown()

    def _start(self, failure: str, task: Callable[[], None]) -> None:
        def attempt() -> None:
            try:
                task()
                self._troubles.pop(failure, None)
            except InputError as error:
                self._troubles[failure] = f"{failure}: {error}"
            except Exception as error:  # from a codec or a solver, say; the head must go on
                self._troubles[failure] = f"{failure}: {type(error).__name__}: {error}"

        self._work = [each for each in self._work if not each.done()]
        if len(self._work) < _MOST_WAITING:
            self._work.append(self._worker.submit(attempt))
        else:
            self._troubles[failure] = f"{failure}: the disk cannot keep up"

    def _file(self, clip: Clip) -> None:
        assert self._store is not None
        self._store.add(clip)
        self.filed += 1

    def _save(self, samples: Floats) -> None:
        if len(samples) and samples.tobytes() != self._saved:
            if self._gaze_path is not None:
                write_gaze(self._gaze_path, samples)
            self._saved = samples.tobytes()
            if self._due < math.inf:
                self.advice = mount_advice(self._site, self._camera, samples, self._gaze_path)
