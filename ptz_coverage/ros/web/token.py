"""The secret without which the live page takes no command.

It travels in a file that only its owner can read, because anyone on the computer can read a
process's arguments, and anyone on the graph a node's parameters.
"""

import os
import re
import secrets
from pathlib import Path

from ptz_coverage.model.errors import InputError

_FORM = re.compile(rb"[A-Za-z0-9_-]{22,256}")


def write_token(path: Path) -> None:
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(secrets.token_urlsafe(24))


def read_token(path: Path) -> str:
    try:
        with path.open("rb") as file:
            mode, token = os.fstat(file.fileno()).st_mode, file.read(1000).strip()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    if mode & 0o077:
        raise InputError("is open to other users; close it with chmod 600", path)
    if not _FORM.fullmatch(token):
        raise InputError("must hold one token of 22 to 256 letters, digits, '-' and '_'", path)
    return token.decode()
