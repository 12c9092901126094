"""The C files of this package, compiled for this computer when they are first needed.

They need only a C compiler: no headers of Python or numpy, and so no rebuild when those change.
Whoever calls one also has a way in numpy, for a computer that has no compiler.
"""

import ctypes
import fcntl
import hashlib
import logging
import os
import platform
import re
import shlex
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ptz_coverage.model.caches import build_cache

_LOG = logging.getLogger(__name__)
# None of these changes a result, except that sums may be taken in another order.
_FLAGS = ("-O3", "-shared", "-fPIC", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd")
_LONGEST_BUILD = 300.0


def kernels() -> ctypes.CDLL | None:
    """None if they cannot be built, or if the environment has ``PTZ_KERNELS=off``."""
    return None if os.environ.get("PTZ_KERNELS") == "off" else _loaded()


def pointer(array: NDArray[Any]) -> object:
    """To an array that a kernel writes. It keeps the array alive."""
    assert array.flags.c_contiguous
    if array.size and array.flags.writeable:  # this is several times quicker
        return ctypes.byref(ctypes.c_char.from_buffer(array.data))
    return array.ctypes.data_as(ctypes.c_void_p)


def copied(values: ArrayLike, dtype: DTypeLike = np.float64) -> object:
    """To values that a kernel reads, which are converted if need be."""
    return pointer(np.ascontiguousarray(values, dtype))


@cache
def _loaded() -> ctypes.CDLL | None:
    sources = sorted(Path(__file__).parents[1].rglob("*.[ch]"))
    try:
        if not sources:
            raise FileNotFoundError("they were not installed")
        with suppress(OSError):  # the folder may be read-only, or forbid running what is in it
            return _load(sources, build_cache("ptz_kernels"))
        with tempfile.TemporaryDirectory(prefix="ptz-kernels-") as folder:
            return _load(sources, Path(folder))
    except (OSError, subprocess.SubprocessError) as error:
        _LOG.warning(
            "the C kernels cannot be built, so tracking and planning are slower: %s. "
            "Install a compiler (sudo apt install gcc), or set PTZ_KERNELS=off",
            str(error).rstrip("."),
        )
        return None


def _load(sources: list[Path], folder: Path) -> ctypes.CDLL:
    inputs = [source.read_bytes() for source in sources], _FLAGS, _processor()
    library = folder / f"kernels-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]}.so"
    if not library.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / "kernels.lock").open("w") as lock:  # a site's nodes all start at once
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not library.exists():
                _compile(sources, library.with_suffix(".part"))
                library.with_suffix(".part").replace(library)
    return ctypes.CDLL(str(library))


def _processor() -> tuple[str, list[str]]:
    """A library is made for one kind of processor, and several kinds may share a home folder."""
    features: list[str] = []
    with suppress(OSError), open("/proc/cpuinfo") as file:
        features = re.findall(r"^(?:flags|Features)\s*:(.*)", file.read(8192), re.MULTILINE)
    return platform.machine(), features[:1]


def _compile(sources: list[Path], library: Path) -> None:
    compiler = shlex.split(os.environ.get("CC") or "cc")
    units = [str(source) for source in sources if source.suffix == ".c"]
    for tuning in (["-march=native"], []):  # not every compiler knows every processor
        command = [*compiler, *_FLAGS, *tuning, "-o", str(library), *units, "-lm"]
        result = subprocess.run(command, capture_output=True, text=True, timeout=_LONGEST_BUILD)
        if result.returncode == 0:
            return
    raise subprocess.SubprocessError(f"{compiler[0]} said {result.stderr.strip()[-300:]!r}")
