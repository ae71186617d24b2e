"""Bytes to text, in the encodings that editors and spreadsheets save."""

import codecs
import re
from pathlib import Path

from tanteo.common.errors import InputError, log
from tanteo.inputs import size_limits

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Excel's "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" in western Europe and the Americas.
_CODE_PAGES = {"cp1252": "Windows-1252", "cp850": "MS-DOS 850", "mac_roman": "Mac Roman"}
_ACCENTED = "áàâãäåæçéèêëíìîïñóòôõöøœúùûüß"
_SIGNS = "\xa0€£°ºª²·–—“”‘’«»¿¡…"
# Other code pages keep letters at these bytes, so they are plausible only outside words.
_SYMBOLS = "±µ¼½¾¹³×÷§©®™‰•¢¥"
_SAVE_AS_UTF8 = "Save it as UTF-8 (in Excel, 'CSV UTF-8')."


def read_bytes(path: Path) -> bytes:
    try:
        size_limits.require(path.stat().st_size, size_limits.FILE_BYTES, "bytes", path.name)
        with path.open("rb") as file:
            raw = file.read(
                -1 if path.is_file() else size_limits.FILE_BYTES + 1
            )  # a pipe has no size
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    size_limits.require(len(raw), size_limits.FILE_BYTES, "bytes", path.name)
    return raw


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path.name)


def decode(raw: bytes, name: str) -> str:
    """The text, with Unix line ends and no byte-order mark."""
    encoding = _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if encoding or _mostly_utf8(raw):
            raise InputError(
                f"{name}, line {line}: byte 0x{raw[error.start]:02x} does not belong in "
                f"{(encoding or 'utf-8').removesuffix('-sig').upper()} text. {_SAVE_AS_UTF8}"
            ) from error
        text = _decode_code_page(raw, name, line)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, line {line}: a NUL character, which has no place in text.")
    return text


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:1000]
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[first::2].count(0) > len(head) / 4:
            return encoding
    return None


def _mostly_utf8(raw: bytes) -> bool:
    text = raw.decode("utf-8", errors="replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - broken >= broken


def _decode_code_page(raw: bytes, name: str, line: int) -> str:
    """No file says which code page it is in, so take the one that spells plausible words."""
    words = set(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", raw))
    odd = {
        page: sum(not _is_plausible(word.decode(page, errors="replace")) for word in words)
        for page in _CODE_PAGES
    }
    usual = "mac_roman" if b"\r" in raw and b"\n" not in raw else "cp1252"
    page = min(odd, key=lambda page: (odd[page], page != usual))
    if odd[page] > len(words) // 4:
        raise InputError(
            f"{name}, line {line}: the encoding is neither Unicode nor a western code page, so "
            f"names would be garbled. {_SAVE_AS_UTF8}"
        )
    sample = min(words).decode(page, errors="replace")
    log.warning(f"{name} is not UTF-8, and was read as {_CODE_PAGES[page]}, giving '{sample}'.")
    return raw.decode(page, errors="replace")


def _is_plausible(word: str) -> bool:
    if re.search(r"[^\x00-\x7f]{4}", word):
        return False
    for at, character in enumerate(word):
        before, after = word[at - 1 : at], word[at + 1 : at + 2]
        if character.isascii():
            continue
        if character in _SYMBOLS:
            if len(re.findall("[A-Za-z]", word)) > 2:
                return False
        elif character in _SIGNS:
            if character not in "\xa0’·–—²" and before.isalpha() and after.isalpha():
                return False
        elif character.lower() not in _ACCENTED or (character.isupper() and before.islower()):
            return False
    return True
