# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading users' text and JSON within limits, and writing files without losing any."""

import codecs
import contextlib
import errno
import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from typing import IO, Any

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 64 << 20
MAX_NESTING = 64
MAX_JSON_VALUES = 2_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def printable(text: object) -> str:
    """`text` with its control characters spelled out, safe to show in a terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def decode(raw: bytes, name: object) -> str:
    """`raw` as text: UTF-8, UTF-16 or UTF-32, else Windows-1252."""
    encoding = next((e for mark, e in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and raw[:2].count(0) == 1:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise ValueError(f"{name}: not a text file")
    return text


def read_text(path: PathLike, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A file's text, whatever its encoding. One past `max_bytes` is refused unread."""
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size <= max_bytes:
            raw = file.read(max_bytes + 1)  # a pipe or a device states no size
            if len(raw) <= max_bytes:
                return decode(raw, path)
    raise ValueError(f"{path}: larger than the limit of {max_bytes / 2**20:g} MiB")


def _check_json_size(text: str, name: object) -> None:
    unescaped = re.sub(r"\\.", "", text)
    structure = re.sub(r'"[^"]*"', "", unescaped)
    if sum(map(structure.count, ",[{")) > MAX_JSON_VALUES:
        raise ValueError(f"{name}: more than the limit of {MAX_JSON_VALUES} values")
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", structure):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_NESTING:
            raise ValueError(f"{name}: nested deeper than the limit of {MAX_NESTING}")


def parse_json(text: str, name: object, **options: Any) -> dict[str, Any]:
    """The JSON object in `text`. Errors begin with `name`."""
    _check_json_size(text, name)
    try:
        document = json.loads(text, **options)
    except ValueError as error:
        raise ValueError(f"{name}: not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise ValueError(f"{name}: expected a JSON object")
    return document


def load_versioned(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """A file of `save_versioned`, if it is of this `kind` and no newer than `version`."""
    document = parse_json(read_text(path), path)
    if document.get("format") != kind:
        raise ValueError(f'{path}: its "format" is not "{kind}"')
    found = document.get("version")
    if not isinstance(found, int | float) or not found >= 1 or found % 1:
        raise ValueError(f'{path}: its "version" must be a whole number from 1')
    if found > version:
        raise ValueError(
            f"{path}: written by a newer gr-algdiv (version {found} of the format; "
            f"this one reads up to {version})"
        )
    return document


def save_versioned(
    path: PathLike,
    kind: str,
    version: int,
    fields: Mapping[str, Any],
    overwrite: bool = False,
) -> None:
    """Writes `fields` as JSON under a "format" and a "version", one key a line."""
    document = {"format": kind, "version": version, **fields}
    lines = [
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document.items()
    ]
    with atomic_write(path, overwrite) as file:
        file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())


def is_stream(path: PathLike) -> bool:
    """Whether `path` is a pipe or a device, which holds nothing to overwrite."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def exists_error(path: PathLike) -> FileExistsError:
    reason = "exists already; give --overwrite (overwrite=True) to replace it"
    return FileExistsError(errno.EEXIST, reason, os.fspath(path))


def check_writable(path: PathLike, overwrite: bool = False) -> None:
    """Raises now what `atomic_write` would raise after the work is done."""
    if is_stream(path):
        return
    name, folder = os.fspath(path), os.path.dirname(os.path.realpath(path))
    if os.path.isdir(name):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), name)
    if os.path.exists(name) and not overwrite:
        raise exists_error(name)
    if not os.path.isdir(folder):
        raise OSError(errno.ENOENT, "its folder does not exist", name)
    if not os.access(folder, os.W_OK) or (
        os.path.exists(name) and not os.access(name, os.W_OK)
    ):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), name)


def _publish(draft: str, target: str, overwrite: bool) -> None:
    if overwrite:
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(target, draft)
    else:
        with contextlib.suppress(OSError):  # FAT and some shares have no hard links
            os.link(draft, target)  # unlike a rename, this fails if the target exists
            return
        if os.path.exists(target):
            raise exists_error(target)
    os.replace(draft, target)


@contextlib.contextmanager
def atomic_write(path: PathLike, overwrite: bool = False) -> Iterator[IO[bytes]]:
    """A binary file that appears at `path` whole, or on any failure not at all.

    Until then it has a temporary name beside `path`, in its attribute `name`. A pipe or
    a device is written directly.
    """
    check_writable(path, overwrite)
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".algdiv-{os.urandom(6).hex()}.tmp")
    try:
        if is_stream(path):
            with open(path, "wb") as file:
                yield file
            return
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _publish(draft, target, overwrite)
    except OSError as error:
        if error.errno and error.filename in (None, draft):
            error.filename = os.fspath(path)
        raise
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)
