"""Zip and gzip archives: listing them, and unpacking them safely into a given folder."""

import gzip
import os
import re
import shutil
import stat
import zipfile
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from typing import IO

from edgeaffect.recordings import limits
from edgeaffect.recordings.request import ReadRequest, quoted

ZIP_MARK = b"PK\x03\x04"
GZIP_MARK = b"\x1f\x8b\x08"
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$)")
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_BLOCK_BYTES = 2**20


def is_archive(path: str | os.PathLike[str]) -> bool:
    """Whether the path is a zip of files. An .xlsx workbook is a zip too, but does not count."""
    if not Path(path).is_file() or not zipfile.is_zipfile(path):
        return False
    with ReadRequest(Path(path)).reporting_damage("zip"), zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" not in archive.namelist()


def list_archive(path: str | os.PathLike[str]) -> list[str]:
    """The paths of a zip's files, with "/" between folders, and without what macOS adds.

    Raises `RecordingError` if the zip is damaged, or names a file outside itself.
    """
    request = ReadRequest(Path(path))
    with request.reporting_damage("zip"), zipfile.ZipFile(path) as archive:
        return list(_members(archive, request))


def unpack(path: str | os.PathLike[str], folder: Path, only: Collection[str] | None = None) -> None:
    """Unpack a zip's files, or `only` those of `list_archive`'s, into an empty folder.

    Nothing is written outside `folder`, and links are left out. Raises `RecordingError` if the
    zip is damaged, has a password, or holds more than the limits or the disk allow.
    """
    request = ReadRequest(Path(path))
    with request.reporting_damage("zip"), zipfile.ZipFile(path) as archive:
        members = _members(archive, request)
        members = {name: members[name] for name in members if only is None or name in only}
        if any(member.flag_bits & _ENCRYPTED for member in members.values()):
            raise request.error("it has a password. Unpack it first.")
        _check_room(sum(member.file_size for member in members.values()), folder, request)
        for name, member in members.items():
            # zipfile stops at the stated size, so the sum above bounds what is written.
            with archive.open(member) as packed:
                _copy(packed, folder / name, request)


def gunzip(request: ReadRequest, folder: Path) -> Path:
    """Unpack a gzip file into an empty folder, and give the new file's path."""
    target = folder / (
        request.path.stem if request.path.suffix.lower() == ".gz" else request.path.name
    )
    with request.reporting_damage("gzip"), gzip.open(request.path) as packed:
        _copy(packed, target, request)
    return target


def _members(archive: zipfile.ZipFile, request: ReadRequest) -> dict[str, zipfile.ZipInfo]:
    if len(archive.infolist()) > limits.ARCHIVE_FILES:
        raise request.error(f"it holds over {limits.ARCHIVE_FILES:,} files. Unpack it first.")
    members = {}
    for member in archive.infolist():
        name = _decoded_name(member).replace("\\", "/")
        if name.endswith("/") or _CLUTTER.search(name) or stat.S_ISLNK(member.external_attr >> 16):
            continue
        # On Windows a colon names a drive, and dots and spaces at the end of a name are dropped.
        parts = PurePosixPath(name.replace(":", "_") if os.name == "nt" else name).parts
        if not parts or name.startswith("/") or not all(part.strip(". ") for part in parts):
            raise request.error(f"its file {quoted(name)} lies outside it. Pack it again.")
        members["/".join(parts)] = member
    return members


def _decoded_name(member: zipfile.ZipInfo) -> str:
    """Many programs write names in UTF-8 without saying so, and zipfile then assumes cp437."""
    try:
        return (
            member.filename
            if member.flag_bits & _UTF8_NAME
            else member.filename.encode("cp437").decode()
        )
    except UnicodeError:
        return member.filename


def _check_room(size: int, folder: Path, request: ReadRequest) -> None:
    request.check_bytes(size, limits.ARCHIVE_BYTES)
    if size > shutil.disk_usage(folder).free:
        raise request.error(f"there is no room to unpack it in {folder.parent}. Free some space.")


def _copy(packed: IO[bytes] | gzip.GzipFile, target: Path, request: ReadRequest) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("xb") as file:
        while block := packed.read(_BLOCK_BYTES):
            request.check_bytes(file.tell() + len(block), limits.ARCHIVE_BYTES)
            with request.reporting_system_errors():
                file.write(block)
