"""The files in a folder or a zip. Nothing is unpacked or changed, or read before it is needed."""

import io
import os
import struct
import threading
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

LARGEST = 50_000_000  # bytes
_CLUTTER = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini")
_ENCRYPTED, _UTF8 = 0x1, 0x800  # a zip member's flags
_UNICODE_PATH = 0x7075  # one of its extra fields
_NO_DATE = datetime(1980, 1, 1)


class File(NamedTuple):
    """A file that was handed in. It is read only when it is marked."""

    path: PurePosixPath
    read: Callable[[], bytes]  # raises OSError or ValueError
    name: PurePosixPath = PurePosixPath()  # as the student had it, without the platform's prefix
    time: datetime | None = None
    late: bool = False
    is_dated: bool = False  # by a platform: any other time may be that of a download or a copy
    serial: int = 0  # Canvas gives no time, but numbers files as they arrive
    on_disk: Path | None = None


Entry = File | PurePosixPath  # a folder is listed too, since it may be an absent student's


def on_disk(path: Path, name: PurePosixPath | None = None) -> File:
    """Return the file at `path`, to be known as `name`."""

    def read() -> bytes:
        if not path.is_file():  # a pipe would never end
            raise ValueError("it is not an ordinary file")
        with path.open("rb") as file:
            return file.read(min(path.stat().st_size, LARGEST + 1))

    name = name or PurePosixPath(readable(path.name))
    try:
        time = datetime.fromtimestamp(int(path.stat().st_mtime))
    except (OSError, ValueError, OverflowError):
        time = None
    return File(name, read, name, time, on_disk=path)


def readable(name: str) -> str:
    """Return a name on disk as text. Names that differ in a byte that is not UTF-8 still differ."""
    return _decoded(name.encode("utf-8", "surrogateescape"), "latin-1")


def folder_entries(folder: Path, skip: list[Path]) -> Iterator[Entry]:
    """Yield all that is in a folder, but for the `skip` paths and what is hidden."""
    top, skipped = folder.resolve(), set(skip)
    for place, folders, names in os.walk(top):
        folders[:] = [n for n in folders if _is_visible(n) and Path(place, n) not in skipped]
        for name in sorted(folders + names):
            path = Path(place, name)
            shown = _path(readable(path.relative_to(top).as_posix()))
            if shown and path not in skipped:
                yield on_disk(path, shown) if path.is_file() or not path.is_dir() else shown


def zip_entries(zipped: File) -> list[Entry]:
    """Return all that is in a zip. It is opened once, and any thread may read its files."""
    content = zipped.on_disk or zipped.read()
    if isinstance(content, bytes) and len(content) > LARGEST:
        raise ValueError(f"it is larger than the limit of {LARGEST // 10**6} MB")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content) if isinstance(content, bytes) else content)
    except (zipfile.BadZipFile, ValueError, NotImplementedError, struct.error) as error:
        raise ValueError("it is a damaged or incomplete zip") from error
    lock = threading.Lock()

    def read(member: zipfile.ZipInfo) -> bytes:
        if member.flag_bits & _ENCRYPTED:
            raise ValueError("it needs a password")
        try:
            with lock, archive.open(member) as file:
                return file.read(LARGEST + 1)
        except Exception as error:  # each kind of compression has errors of its own
            raise ValueError(f"it cannot be unzipped ({error})") from error

    entries: list[Entry] = []
    for member in archive.infolist():
        name = _member_name(member)
        if path := _path(name):
            file = File(zipped.path / path, partial(read, member), path, _member_time(member))
            entries.append(file.path if name.endswith(("/", "\\")) else file)
    return entries


def unzipped(zipped: File) -> list[File]:
    """Return the files in a student's zip, oldest first. They were handed in when it was."""
    files = oldest_first([entry for entry in zip_entries(zipped) if isinstance(entry, File)])
    return [
        zipped._replace(path=file.path, read=file.read, name=file.name, on_disk=None)
        for file in files
    ]


def oldest_first(files: list[File]) -> list[File]:
    """Sort files as they arrived, keeping the order of those that tie."""
    return sorted(files, key=lambda file: (file.serial, file.time or datetime.min))


def _is_visible(name: str) -> bool:
    return not name.startswith(".") and name.lower() not in _CLUTTER


def _path(name: str) -> PurePosixPath | None:
    parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")]
    return PurePosixPath(*parts) if parts and all(map(_is_visible, parts)) else None


def _decoded(name: bytes, legacy: str) -> str:
    try:
        return unicodedata.normalize("NFC", name.decode())  # many tools do not say that it is UTF-8
    except UnicodeDecodeError:
        return name.decode(legacy)


def _member_name(member: zipfile.ZipInfo) -> str:
    """Decode the name as stored: what `filename` holds depends on the version of Python."""
    stored = member.orig_filename.encode("utf-8" if member.flag_bits & _UTF8 else "cp437")
    extra, current = member.extra, struct.pack("<BL", 1, zlib.crc32(stored))
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == _UNICODE_PATH and field.startswith(current):
            stored = field.removeprefix(current) or stored
    return _decoded(stored, "cp437").replace("\0", "")


def _member_time(member: zipfile.ZipInfo) -> datetime | None:
    try:
        time = datetime(*member.date_time)
    except ValueError:
        return None
    return time if time != _NO_DATE else None
