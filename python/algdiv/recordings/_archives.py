# SPDX-License-Identifier: GPL-3.0-or-later
"""The members of tar and zip files. Nothing is ever written under a member's name."""

import contextlib
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO

from .._files import MAX_TEXT_BYTES
from ._data import Data
from ._layout import warn

MAX_MEMBERS = 4096
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    RuntimeError,  # a password, or headers that nest without end
    UnicodeError,
    OverflowError,
)


class Archive:
    """`sizes` has the unpacked size of each regular file in it."""

    def __init__(self, data: Data, file: IO[bytes]) -> None:
        self._data, self._zip, self._members = data, None, {}
        if data.head.startswith(b"PK"):
            self._zip = zipfile.ZipFile(file)
            self.sizes = {item.filename: item.file_size for item in self._zip.infolist()}
        else:
            self._tar = tarfile.open(fileobj=file)  # noqa: SIM115
            self._members = {m.name: m for m in self._list_tar() if m.isreg()}
            self.sizes = {name: member.size for name, member in self._members.items()}
        if len(self.sizes) > MAX_MEMBERS:
            raise ValueError(f"{data.name}: has more than {MAX_MEMBERS} members")

    def _list_tar(self) -> Iterator[tarfile.TarInfo]:
        try:
            for _, member in zip(range(MAX_MEMBERS + 1), self._tar, strict=False):
                yield member
        except (tarfile.ReadError, EOFError):
            warn(self._data.name, "the archive is cut short")

    def open(self, member: str) -> IO[bytes]:
        if self._zip:
            return self._zip.open(member)
        file = self._tar.extractfile(self._members[member])
        assert file is not None
        return file

    def read(self, member: str) -> bytes:
        if self.sizes[member] > MAX_TEXT_BYTES:
            limit = f"the limit of {MAX_TEXT_BYTES >> 20} MiB"
            raise ValueError(f"{self._data.name}: {member} is larger than {limit}")
        with self.open(member) as file:
            return file.read(MAX_TEXT_BYTES)

    def unpack(self, member: str) -> Data:
        """The member, copied to a temporary file."""
        with self.open(member) as file:
            chunks = iter(lambda: file.read(1 << 20), b"")
            return Data.spool(chunks, self._data.name, self.sizes[member])

    def locate(self, member: str) -> tuple[Data, range]:
        """A file that holds the member, and where. A plain tar is read in place."""
        found = self._members.get(member)
        if found and not found.issparse() and is_tar(self._data.head):
            return self._data, range(found.offset_data, found.offset_data + found.size)
        copy = self.unpack(member)
        return copy, range(copy.size)


def is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


@contextlib.contextmanager
def open_archive(data: Data) -> Iterator[Archive]:
    try:
        with os.fdopen(data.descriptor, "rb", closefd=False) as file:
            file.seek(0)
            yield Archive(data, file)
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.filename:
            raise
        cause = str(error).partition("\n")[0].rstrip(":")
        raise ValueError(f"{data.name}: cannot read the archive: {cause}") from None
