"""Files that appear whole or not at all."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ptz_coverage.model.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write, which takes the place of ``path`` if the block ends without an error."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must stay what it is
            with path.open("wb") as file:
                yield file
            return
        with _drafting(path.resolve(), _replace) as draft:
            yield draft
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


@contextmanager
def creating(path: Path) -> Iterator[BinaryIO]:
    """As ``replacing``, but whatever is already there is refused."""
    try:
        with _drafting(path, _create) as file:
            yield file
    except FileExistsError:
        raise InputError("exists already, and is left as it is", path) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


@contextmanager
def _drafting(target: Path, publish: Callable[[Path, Path], None]) -> Iterator[BinaryIO]:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        publish(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, target: Path) -> None:
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)


def _create(draft: Path, target: Path) -> None:
    target.touch(exist_ok=False)  # claims the name; a hard link would too, but not on every disk
    draft.replace(target)


def check_output(path: Path | None, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse before a long run what would fail after it, or would overwrite one of its inputs."""
    if path is None:
        return
    if path.is_dir():
        raise InputError("cannot be written: it is a folder", path)
    if any(source is not None and source.resolve() == path.resolve() for source in inputs):
        raise InputError("is an input of this command, and would be overwritten", path)
    if path.is_file() or not path.exists():
        try:
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", path) from None


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", path) from None
    return path
