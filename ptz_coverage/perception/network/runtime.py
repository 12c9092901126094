"""An ONNX model in onnxruntime. The cameras of one process share it."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from ptz_coverage.model.errors import InputError, RunError


def session_for(path: Path, providers: Sequence[str], threads: int) -> Any:
    """No providers means all that there are, and no threads one for each core."""
    about = path.stat()
    return _load(path.resolve(), (about.st_mtime_ns, about.st_size), tuple(providers), threads)


@lru_cache(maxsize=8)
def _load(path: Path, _version: object, providers: tuple[str, ...], threads: int) -> Any:
    try:
        import onnxruntime
    except ImportError:
        raise RunError('a trained detector needs onnxruntime: pip install ".[onnx]"') from None
    # Its list also has a provider that runs models on a remote service.
    local = [name for name in onnxruntime.get_available_providers() if "Azure" not in name]
    by_word = {_word(name): name for name in local}
    for name in providers:
        if _word(name) not in by_word:
            raise InputError(
                f"this onnxruntime has no provider '{name}', only {', '.join(local)}; "
                "a GPU needs another build of it, such as onnxruntime-gpu"
            )
    chosen = [by_word[_word(name)] for name in providers]
    options = onnxruntime.SessionOptions()
    options.log_severity_level, options.intra_op_num_threads = 4, threads
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        session = onnxruntime.InferenceSession(str(path), options, providers=chosen or local)
    except Exception as error:  # onnxruntime's own share no base class
        raise InputError(f"is not an ONNX model that can be loaded: {error}", path) from None
    if chosen and not set(chosen) & set(session.get_providers()):  # it falls back without a word
        raise InputError(f"{chosen[0]} did not start; are its driver and libraries installed?")
    return session


def _word(provider: str) -> str:
    return provider.lower().removesuffix("executionprovider")
