"""Read circuits and functions from files, folders and zip archives, whatever their format."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath

from revdb.errors import FileFormatError
from revdb.loaders.formats import CIRCUIT_SUFFIXES, LIST_SUFFIXES, SUFFIX_LIST, SUFFIXES, LoadedFile, is_readable, parse
from revdb.loaders.limits import MAX_ARCHIVE_BYTES
from revdb.loaders.text import check_size, decode, path_text, read_bytes, unreadable, valid_text

__all__ = ["CIRCUIT_SUFFIXES", "SUFFIXES", "LoadedFile", "read_file", "read_paths"]

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError)
_Results = Iterator[LoadedFile | FileFormatError]


def read_file(path: Path) -> LoadedFile:
    """Read one file, or raise FileFormatError. Where its suffix names no format, its content decides."""
    file = path_text(path)
    if path.suffix.lower() == ".zip":
        raise FileFormatError(file, None, "this is an archive, but one circuit or function file is needed")
    return parse(decode(read_bytes(path), file), valid_text(path.name), file)


def read_paths(paths: Iterable[Path]) -> _Results:
    """Read files, folders and zip archives, yielding an error in place of each file that fails."""
    for path in paths:
        try:
            if path.is_dir():
                yield from _or_error(_read_folder(path), path)
            elif path.suffix.lower() == ".zip":
                yield from _or_error(_read_archive(path), path)
            else:
                yield read_file(path)
        except FileFormatError as error:
            yield error
        except OSError as error:
            yield unreadable(path_text(path), error)


def _or_error(results: _Results, path: Path) -> _Results:
    """The results of a folder or archive, or an error if there are none."""
    empty = FileFormatError(path_text(path), None, f"holds no circuit or function files ({SUFFIX_LIST})")
    yield next(results, empty)
    yield from results


def _is_hidden(name: str) -> bool:
    return name == "__MACOSX" or (name.startswith(".") and name != "..")


def _read_found(read: Callable[[], bytes], name: str, file: str) -> _Results:
    """Read a file that nobody named, so that a README or other data is passed over in silence."""
    may_be_other = PurePosixPath(name).suffix.lower() in LIST_SUFFIXES
    try:
        data = read()
        try:
            text = decode(data, file)
        except FileFormatError:
            if may_be_other:
                return
            raise
        if not may_be_other or is_readable(text, name):
            yield parse(text, name, file)
    except FileFormatError as error:
        yield error


def _read_folder(folder: Path) -> _Results:
    """Walk in sorted order, entering each folder once so that links cannot lead in a circle."""
    pending, seen = [folder], set()
    while pending:
        path = pending.pop()
        suffix = path.suffix.lower()
        try:
            if path.is_dir():
                if (real := path.resolve()) not in seen:
                    seen.add(real)
                    pending += sorted((p for p in path.iterdir() if not _is_hidden(p.name)), reverse=True)
            elif path.exists() and not path.is_file():
                continue  # opening a pipe would wait for ever
            elif suffix == ".zip":
                yield from _read_archive(path)
            elif suffix in SUFFIXES:
                yield from _read_found(partial(read_bytes, path), valid_text(path.name), path_text(path))
        except OSError as error:
            yield unreadable(path_text(path), error)


def _read_archive(path: Path) -> _Results:
    file = path_text(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path)))
    except FileFormatError as error:
        yield error
        return
    except _ZIP_ERRORS as error:
        yield FileFormatError(file, None, f"this is not a readable zip archive: {error}")
        return
    with archive:
        members = [
            (inner, member)
            for member in archive.infolist()
            if (inner := PurePosixPath(_member_name(member))).suffix.lower() in SUFFIXES | {".zip"}
            and not (member.filename.endswith("/") or any(map(_is_hidden, inner.parts)))
        ]
        if sum(member.file_size for _, member in members) > MAX_ARCHIVE_BYTES:
            cause = f"the archive unpacks to more than the limit of {MAX_ARCHIVE_BYTES >> 20:,} MiB"
            yield FileFormatError(file, None, cause)
            return
        for inner, member in sorted(members, key=lambda pair: pair[0]):
            place = f"{file}/{inner}"
            yield from _read_found(partial(_unpack, archive, member, place), inner.name, place)


def _member_name(member: zipfile.ZipInfo) -> str:
    """Many tools store a name as UTF-8 without setting the flag that says so."""
    name = member.filename.replace("\\", "/")
    try:
        return name if member.flag_bits & 0x800 else name.encode("cp437").decode()
    except UnicodeError:
        return name


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, file: str) -> bytes:
    check_size(member.file_size, file)
    if file.lower().endswith(".zip"):
        raise FileFormatError(file, None, "an archive inside an archive is not read; unpack the outer one")
    if member.flag_bits & 1:
        raise FileFormatError(file, None, "the file is encrypted; unpack the archive first")
    # zipfile bounds what it unpacks at a time only for these methods, and a declared size can lie.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise FileFormatError(file, None, "only Deflate compression is read; unpack the archive first")
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except _ZIP_ERRORS as error:
        raise FileFormatError(file, None, f"the archive is damaged here: {error}") from None
