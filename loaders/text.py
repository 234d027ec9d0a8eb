"""From a file's bytes to plain text, however it was saved."""

import codecs
import locale
import os
import re
from pathlib import Path

from revdb.errors import FileFormatError
from revdb.loaders.limits import MAX_FILE_BYTES

_WESTERN = "cp1252"
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Which of every four bytes are zero in text that is mostly ASCII.
_ZERO_BYTES = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
# A byte that is not UTF-8 is read as Windows reads Latin-1. Any other lone surrogate is lost.
_STRAY_BYTES = dict.fromkeys(range(0xD800, 0xE000), "\ufffd") | {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}


def valid_text(text: str) -> str:
    """`text` without lone surrogates, which is how Python holds undecodable bytes in file names."""
    return text if text.isascii() else text.translate(_STRAY_BYTES)


def path_text(path: Path) -> str:
    """A path as valid text, for names and messages."""
    return valid_text(os.fspath(path))


def quoted(word: str) -> str:
    """Part of a file, short and harmless enough for a message."""
    return repr(word if len(word) <= 40 else word[:40] + "...")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" not in data[:4096]:
        return None
    columns = [data[start:4096:4] for start in range(4)]
    return _ZERO_BYTES.get("".join(str(int(2 * column.count(0) > len(column))) for column in columns))


def code_page() -> str:
    """The encoding of text that is not Unicode: the system's own Windows code page, or else the Western one."""
    own = locale.getencoding().lower()
    return own if re.fullmatch(r"cp(9\d\d|125\d|874)", own) else _WESTERN


def decode(data: bytes, file: str) -> str:
    """The text of UTF-8, UTF-16 or UTF-32 `data`, or else of a code page, with no byte-order mark and LF line ends."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise FileFormatError(file, None, f"the {encoding.upper()} text is damaged: {error.reason}") from None
        if (page := code_page()) == _WESTERN:
            text = valid_text(data.decode("utf-8", "surrogateescape"))
        else:
            text = data.decode(page, "replace")
    if "\0" in text:
        raise FileFormatError(file, None, "this is a binary file, not text")
    return unix_lines(text).lstrip("\ufeff").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z


def is_unicode(data: bytes) -> bool:
    """Whether `decode` needs no guess at a code page."""
    return bool(_wide_encoding(data)) or data.decode("utf-8", "ignore").encode() == data


def unix_lines(text: str) -> str:
    """`text` with LF line ends."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def check_size(size: int, file: str) -> None:
    """Refuse a file of `size` bytes if that is beyond the limit."""
    if size > MAX_FILE_BYTES:
        raise FileFormatError(file, None, f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")


def unreadable(file: str, error: OSError | ValueError) -> FileFormatError:
    """The error to report when the system will not open or list `file`."""
    if isinstance(error, FileNotFoundError):
        return FileFormatError(file, None, "no such file or folder")
    return FileFormatError(file, None, f"cannot be read: {getattr(error, 'strerror', None) or error}")


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe that is within the size limit."""
    file = path_text(path)
    try:
        if path.is_dir():
            raise FileFormatError(file, None, "this is a folder, not a file")
        with path.open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_size(size, file)
            data = stream.read(size or MAX_FILE_BYTES + 1)  # a pipe has no size
    except (OSError, ValueError) as error:
        raise unreadable(file, error) from None
    check_size(len(data), file)
    return data
