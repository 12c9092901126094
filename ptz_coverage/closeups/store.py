"""The folder of close-ups: clips, stills, their index, and its limits of age and size.

Every camera of a computer files into the one folder, in turn. Only what the index names is ever
deleted.
"""

import errno
import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timezone

import cv2
import numpy as np

from ptz_coverage.closeups.clip import Clip
from ptz_coverage.closeups.contact_sheet import contact_sheet
from ptz_coverage.files.atomic import make_folder, replacing
from ptz_coverage.files.closeup_index import CloseupRecord, read_index, write_index
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.signature import Image
from ptz_coverage.model.site import Site

_SPARE_BYTES = 20_000_000  # left free on the disk, so that the index can always be rewritten
_DRAFT = ".draft.avi"


class CloseupStore:
    """Its methods raise ``InputError`` when the folder cannot be used."""

    def __init__(self, site: Site, simulated: bool) -> None:
        assert site.closeups.folder is not None
        self._site, self._settings, self._simulated = site, site.closeups, simulated
        self.folder = site.closeups.folder

    def add(self, clip: Clip, epoch: float = 0.0) -> None:
        """``epoch`` is the date at which the clip's clock read 0."""
        start, seconds = epoch + clip.times[0], clip.times[-1] - clip.times[0]
        when = datetime.fromtimestamp(start, timezone.utc)
        with self._editing(start) as entries:
            names = self._write(
                clip, f"{when:%Y%m%dT%H%M%S.%f}"[:-3] + f"Z_{clip.camera}_{clip.person}"
            )
            source = "simulated" if self._simulated else "camera"
            for person in (clip.person, *clip.companions):
                role = "subject" if person == clip.person else "bystander"
                entries.append(
                    CloseupRecord(
                        str(person), when, clip.camera, clip.px_per_m, seconds, role, source, *names
                    )
                )

    def prune(self, now: float) -> None:
        with self._editing(now):
            pass

    @contextmanager
    def _editing(self, now: float) -> Iterator[list[CloseupRecord]]:
        index = make_folder(self.folder) / "index.csv"
        try:
            with (self.folder / ".lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                before = read_index(index)
                entries = list(before)
                try:
                    yield entries
                finally:  # a full disk must not stop old recordings from going
                    entries = self._within_limits(entries, now)
                    if entries != before or not index.exists():
                        write_index(index, entries)
                        with replacing(self.folder / "index.html") as file:
                            file.write(contact_sheet(self._site.name, entries).encode())
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", self.folder) from None

    def _within_limits(self, entries: list[CloseupRecord], now: float) -> list[CloseupRecord]:
        oldest, room = now - self._settings.keep_days * 86400, self._settings.keep_mb * 1e6
        kept, counted = [], {""}
        for entry in sorted(entries, key=lambda entry: entry.when, reverse=True):
            files = [self.folder / name for name in {entry.clip, entry.still} - counted]
            counted |= {entry.clip, entry.still}
            room -= sum(path.stat().st_size for path in files if path.exists())
            if room >= 0 and entry.when.timestamp() >= oldest:
                kept.append(entry)
            else:
                for path in files:
                    path.unlink(missing_ok=True)
        return sorted(kept, key=lambda entry: entry.when)

    def _write(self, clip: Clip, stem: str) -> tuple[str, str]:
        """The names of the clip and the still."""
        if clip.still is None:
            return "", ""
        # OpenCV's writer says nothing when it fails, so ask first and count afterwards.
        full = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if shutil.disk_usage(self.folder).free < 3 * sum(map(len, clip.frames)) + _SPARE_BYTES:
            raise full
        draft, gaps = self.folder / _DRAFT, np.diff(clip.times)
        size = _decoded(clip.still).shape[1::-1]
        fps = 1 / max(float(np.median(gaps)), 0.01) if len(gaps) else 1.0
        try:
            writer = cv2.VideoWriter(
                str(draft), cv2.CAP_OPENCV_MJPEG, cv2.VideoWriter.fourcc(*"MJPG"), fps, size
            )
            for frame in clip.frames:
                writer.write(_decoded(frame))
            writer.release()
            if cv2.VideoCapture(str(draft)).get(cv2.CAP_PROP_FRAME_COUNT) != len(clip.frames):
                raise OSError(errno.EIO, os.strerror(errno.EIO))
            with replacing(self.folder / f"{stem}.jpg") as file:
                file.write(clip.still)
            draft.replace(self.folder / f"{stem}.avi")
        except cv2.error:
            raise OSError(errno.EIO, os.strerror(errno.EIO)) from None
        finally:
            draft.unlink(missing_ok=True)
        return f"{stem}.avi", f"{stem}.jpg"


def _decoded(jpeg: bytes) -> Image:
    return np.asarray(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR))
