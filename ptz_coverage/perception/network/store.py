"""Where a model is on this computer. One from elsewhere is fetched once, and never updated."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote, urlsplit

from tqdm import tqdm

from ptz_coverage.files.atomic import make_folder, replacing
from ptz_coverage.model.caches import user_cache
from ptz_coverage.model.errors import InputError
from ptz_coverage.model.video import DetectorSettings

if TYPE_CHECKING:
    from requests import Response

# FastestDet by Xuehao Ma, under the BSD 3-Clause licence, from its own repository.
DEFAULT_URL = (
    "https://raw.githubusercontent.com/dog-qiuqiu/FastestDet/"
    "50473cd155cb088aa4a99e64ff6a4b3c24fa07e1/example/onnx-runtime/FastestDet.onnx"
)
DEFAULT_SHA256 = "31cb14c017fce347cb4c846ec62fdf00d76bb3beecdf4be21e7116ac67feb880"
DESCRIPTIONS = ("config.json", "preprocessor_config.json")  # as transformers saves them

_USUAL_FILES = ("model.onnx", "onnx/model.onnx")
_TIME_OUTS = (10, 60)  # to connect, and between two pieces
_CHUNK = 1 << 16


class _FetchError(Exception):
    """Its text never holds the URL, which may hold a token."""


def models_folder() -> Path:
    return Path(os.environ.get("PTZ_MODELS") or user_cache() / "models")


def model_path(settings: DetectorSettings) -> Path:
    """The ONNX file. Raises ``InputError``, which says how to do without a network."""
    model, sha256 = settings.model, settings.sha256
    if model is None:
        model, sha256 = DEFAULT_URL, DEFAULT_SHA256
    if isinstance(model, Path):
        path = _in_folder(model, settings.model_file) if os.path.isdir(model) else model
    elif "://" in model:
        assert sha256 is not None
        path = _from_url(model, sha256)
    else:
        path = _from_hub(model, settings.revision or "main", settings.model_file)
    if not os.path.isfile(path):
        raise InputError("there is no such model file", path)
    if sha256 is not None and (found := _checksum(path)) != sha256:
        raise InputError(f"has the SHA-256 {found}, not {sha256}; remove or replace it", path)
    return path


def _in_folder(folder: Path, wanted: str | None) -> Path:
    return folder / _choose(_onnx_files(folder), wanted, folder)


def _onnx_files(folder: Path) -> list[str]:
    return [
        path.relative_to(folder).as_posix()
        for at in ("", "*/")
        for path in folder.glob(f"{at}*.onnx")
    ]


def _choose(names: list[str], wanted: str | None, where: str | Path) -> str:
    names = sorted(name for name in names if name.endswith(".onnx"))
    if not names:
        cause = "has no ONNX file; export one, as with 'optimum-cli export onnx', and name that"
        raise InputError(cause, where)
    for name in [wanted] if wanted else [*_USUAL_FILES, *names[: len(names) == 1]]:
        if name in names:
            return name
    raise InputError(f"'model_file' must be one of: {', '.join(names[:20])}", where)


def _from_url(url: str, sha256: str) -> Path:
    parts = urlsplit(url)
    name = PurePosixPath(unquote(parts.path)).name
    path = models_folder() / sha256[:12] / (name if name.endswith(".onnx") else "model.onnx")
    if not os.path.isfile(path):
        try:
            _download(url, path, {}, sha256)
        except _FetchError as error:
            shown = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
            cause = f"cannot fetch the model: {error}. Download {shown} and save it as {path}"
            raise InputError(cause) from None
    return path


def _from_hub(name: str, revision: str, wanted: str | None) -> Path:
    folder = models_folder() / "hub" / name / quote(revision, safe="")
    if os.path.isfile(folder / wanted) if wanted else _onnx_files(folder):
        return _in_folder(folder, wanted)
    hub = os.environ.get("HF_ENDPOINT", "https://huggingface.co").rstrip("/")
    token = os.environ.get("HF_TOKEN")
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        with _get(f"{hub}/api/models/{name}/revision/{quote(revision, safe='')}", headers) as reply:
            commit, files = _listing(reply)
        model = _choose(files, wanted, f"the hub's {name}")
        weights = [file for file in files if re.fullmatch(rf"{re.escape(model)}[._]data\w*", file)]
        # The model comes last, so a folder that has it is whole.
        for file in [*(each for each in DESCRIPTIONS if each in files), *weights, model]:
            _download(f"{hub}/{name}/resolve/{commit}/{quote(file)}", folder / file, headers)
    except _FetchError as error:
        raise InputError(
            f"'{name}' is no file or folder, and cannot be fetched from the Hugging Face hub: "
            f"{error}. Download {wanted or 'its ONNX file'} and any {' and '.join(DESCRIPTIONS)} "
            f"from https://huggingface.co/{name}/tree/{revision} into {folder}"
        ) from None
    return folder / model


def _listing(reply: "Response") -> tuple[str, list[str]]:
    """The commit, and those of its files that stay inside a folder."""
    try:
        about = reply.json()
        names = [PurePosixPath(each["rfilename"]) for each in about["siblings"]]
        inside = [str(name) for name in names if not name.is_absolute() and ".." not in name.parts]
        return quote(about["sha"], safe=""), inside
    except (ValueError, KeyError, TypeError):
        raise _FetchError("the answer is not a list of files") from None


def _download(url: str, path: Path, headers: dict[str, str], sha256: str | None = None) -> None:
    with _get(url, headers) as reply:
        make_folder(path.parent)
        size, digest = reply.headers.get("Content-Length", ""), hashlib.sha256()
        total = int(size) if size.isdecimal() and "Content-Encoding" not in reply.headers else None
        bar = tqdm(desc=path.name, total=total, unit="B", unit_scale=True, disable=None)
        with bar, replacing(path) as file:
            for chunk in _chunks(reply):
                file.write(chunk)
                digest.update(chunk)
                bar.update(len(chunk))
            if total is not None and file.tell() != total:
                raise _FetchError("the connection broke")
            if sha256 not in (None, digest.hexdigest()):
                raise _FetchError(f"what came has the SHA-256 {digest.hexdigest()}, not {sha256}")


def _chunks(reply: "Response") -> Iterator[bytes]:
    try:
        yield from reply.iter_content(_CHUNK)
    except OSError:  # which must not be taken for the disk's
        raise _FetchError("the connection broke") from None


@contextmanager
def _get(url: str, headers: dict[str, str]) -> Iterator["Response"]:
    import requests  # slow to load, and seldom needed

    try:
        with requests.get(url, headers=headers, stream=True, timeout=_TIME_OUTS) as reply:
            if not reply.ok:
                raise _FetchError(f"the server answers {reply.status_code} {reply.reason}")
            yield reply
    except requests.exceptions.SSLError:
        raise _FetchError("the server's certificate is not trusted") from None
    except requests.RequestException:
        raise _FetchError("the server cannot be reached") from None


def _checksum(path: Path) -> str:
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK):
                digest.update(chunk)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    return digest.hexdigest()
