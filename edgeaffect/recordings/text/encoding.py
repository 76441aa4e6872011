"""Finding a text's encoding: from its mark, else Unicode if valid, else a Windows code page."""

import codecs
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from edgeaffect.recordings.request import ReadRequest, quoted

ENCODING_VARIABLE = "EDGEAFFECT_ENCODING"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPED = re.compile("[\udc80-\udcff]")
# A sign between letters beyond ASCII is more likely half of a double-byte character.
_PUNCTUATION = re.compile(
    "[\xa0«»\u2013\u2014\u2018\u2019“”„…•]|(?<![^\0-\x7f])[°±²µ·§©®€£](?![^\0-\x7f])"
)
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")


def unicode_encoding(head: bytes) -> str:
    """UTF-16 or UTF-32 where marks or zero bytes show it; else UTF-8, which may prove wrong."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:512:2].count(0), head[1:512:2].count(0)
    if max(even, odd) > min(len(head), 512) / 5 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def open_text(path: Path) -> TextIO:
    """Open a text file. Bytes that are not UTF-8 come through escaped, for `repair` to decode."""
    with path.open("rb") as file:
        encoding = unicode_encoding(file.read(512))
    return path.open(encoding=encoding, errors="surrogateescape" if "8" in encoding else "replace")


def is_text(head: bytes) -> bool:
    """Whether the start of a file is text, judging by its control characters."""
    # A recorder that dies can leave zeros at the end.
    text = head.decode(unicode_encoding(head), "replace").rstrip("\0")
    return len(re.findall("[\x00-\x08\x0e-\x19\x1c-\x1f]", text)) <= 1 + len(text) / 200


def decode(data: bytes, request: ReadRequest) -> str:
    """Bytes as text. A guessed code page is a warning, and an unclear one a `RecordingError`."""
    encoding = unicode_encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8-sig":
            raise request.error(f"damaged {encoding.upper()} text. Save it again.") from None
    if chosen := os.environ.get(ENCODING_VARIABLE):
        try:
            return data.decode(chosen)
        except (UnicodeError, LookupError):
            raise request.error(f"it is not {chosen} text. Check --encoding.") from None
    text = data.decode(encoding, "surrogateescape")
    strays = len(_ESCAPED.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) < 3 * strays:
        return _decode_code_page(data, request)
    request.notify(f"{strays:,} byte(s) in it are not UTF-8; reading those as cp1252.")
    return _ESCAPED.sub(
        lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text
    )


def repair(texts: list[str], request: ReadRequest) -> list[str]:
    """Decode afresh the texts that UTF-8 left with escaped bytes."""
    broken = [text for text in dict.fromkeys(texts) if _ESCAPED.search(text)]
    if not broken:
        return texts
    data = b"\n".join(text.replace("\n", " ").encode(errors="surrogateescape") for text in broken)
    mended = dict(zip(broken, decode(data, request).split("\n"), strict=False))
    return [mended.get(text, text) for text in texts]


def _latin(letters: str) -> Callable[[str], bool]:
    def fits(word: str) -> bool:
        foreign = [letter for letter in word.lower() if not letter.isascii()]
        sparse = len(foreign) <= max(1, 0.7 * len(word))
        # Polish ś reads as œ in the Western page, where French has it only before u or i.
        return sparse and set(foreign) <= set(letters) and not re.search("œ(?![ui])", word)

    return fits


def _alphabet(pattern: str) -> Callable[[str], bool]:
    return lambda word: (
        re.fullmatch(pattern, word.lower()) is not None
        and word in (word.lower(), word.upper(), word.capitalize())
    )


def _common_characters(encoding: str, first: int, last: int) -> Callable[[str], bool]:
    """Double-byte code pages keep their everyday characters in one range of lead bytes."""

    def fits(word: str) -> bool:
        codes = (letter.encode(encoding, "replace") for letter in word if not letter.isascii())
        return all(len(code) == 2 and first <= code[0] <= last for code in codes)

    return fits


_CODE_PAGES = {
    "cp1252": _latin("àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœºª¿¡"),
    "cp1254": _latin("çğıİi̇öşüâî"),  # noqa: RUF001
    "cp1250": _latin("áâăäąćčçďđéěęëíîĺľłńňóôőöŕřśšşťţúůűüýźžż"),
    "cp1251": _alphabet("[\u0430-\u044f\u0451\u0454\u0456\u0457\u0491]+"),
    "cp1253": _alphabet("[\u0390-\u03ce]+"),
    "cp932": _common_characters("cp932", 0x81, 0x98),
    "cp949": _common_characters("cp949", 0xB0, 0xC8),
    "gbk": _common_characters("gbk", 0xA1, 0xD7),
}


def _decode_code_page(data: bytes, request: ReadRequest) -> str:
    """Take the first code page that spells words of its own languages, and show what others do."""
    readings: dict[str, tuple[str, str]] = {}
    for encoding, fits in _CODE_PAGES.items():
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        words = dict.fromkeys(_WORD.findall(_PUNCTUATION.sub(" ", text)))
        foreign = [word for word in words if not word.isascii()]
        if not foreign:
            return text
        if all(map(fits, foreign)):
            readings.setdefault(foreign[0], (encoding, text))
    if not readings:
        raise request.error(
            "it is not UTF-8, and its code page is unclear. Save it as UTF-8, or pass --encoding "
            "(such as cp1252, cp1255 or big5)."
        )
    (word, (encoding, text)), *others = readings.items()
    rivals = "".join(f"; {name} would give {quoted(other)}" for other, (name, _) in others[:2])
    request.notify(
        f"it is not UTF-8; reading it as {encoding}, which gives {quoted(word)}{rivals}. "
        "If that is misspelled, pass --encoding."
    )
    return text
