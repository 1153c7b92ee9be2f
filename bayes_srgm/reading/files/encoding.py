"""Which encoding a text file has."""

from __future__ import annotations

import codecs
import io
import re

from bayes_srgm._spelling import Ambiguous, option
from bayes_srgm.errors import Caution, Gravity, InputError
from bayes_srgm.reading import vocabulary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252 cp1250 cp1251 cp932 gb18030 cp949 cp950 cp1254 mac_roman cp850 iso8859_2 koi8_r cp866 euc_jp "
    "cp1257 cp1253 cp1255 cp1256 cp874"
)
_HEAD = 100_000

# Judgements from the layouts of real files; none was fitted or scored.
_OPENING = 4000  # bytes that show whether a file is text, and how wide its characters are
_ZERO_SHARE = 0.3  # of the bytes at one place in four; digits and separators alone give this many in UTF-16
_CONTROL_SHARE = 0.04  # text has hardly any control characters, and random bytes have 8%


def decoded(data: bytes, encoding: str) -> io.TextIOWrapper:
    """The text as a stream, with its line ends as they are."""
    return io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace", newline="")


def decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _wide(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a byte-order mark: digits and separators put zeros at regular places."""
    zeros = [4 * head[offset::4].count(0) > _ZERO_SHARE * len(head) for offset in range(4)]
    patterns = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
    return patterns.get("".join(str(int(zero)) for zero in zeros))


def _code_page(data: bytes) -> str:
    """The code page under which most known words appear; without any, the likeliest for the text."""
    head = data[:_HEAD]

    def known(encoding: str) -> int:
        return vocabulary.foreign_words_in(head.decode(encoding, "replace"))

    best = max([*_CODE_PAGES.split(), "utf-8"], key=known)
    if known(best):
        return best
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", head):  # accents here and there in Latin text
        return "cp1252"
    from charset_normalizer import from_bytes

    likeliest = from_bytes(head[: head.rfind(b"\n") + 1] or head, cp_isolation=_CODE_PAGES.split()[:-3]).best()
    return likeliest.encoding if likeliest else "cp1252"


def _readings(data: bytes) -> dict[str, str]:
    """The encodings that fit, each labelled with how it spells the first word that is not ASCII."""
    head = data[:_HEAD]
    head = head[: head.rfind(b"\n") + 1] or head
    readings: dict[str, str] = {}
    for encoding in ("utf-8", *_CODE_PAGES.split()):
        if decodes(head, encoding):
            word = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", head.decode(encoding))
            readings.setdefault(word[0] if word else "plain text", encoding)
    return {f"{word} ({encoding})": encoding for word, encoding in readings.items()}


def detect(source: str, data: bytes, given: str | None) -> tuple[str, list[str]]:
    """The encoding, and a note if it had to be inferred."""
    if given is not None:
        try:
            fits = decodes(data or b"0", given)  # codecs that are not for text raise
        except (LookupError, ValueError):
            message = f"Unknown encoding {given!r}. Give one such as utf-8, cp1252 or shift_jis."
            raise Ambiguous(message, "encoding", _readings(data)) from None
        if not fits:
            message = f"{source} is not in the encoding {given}. Give another {option('encoding')}, or none."
            raise Ambiguous(message, "encoding", _readings(data))
        return "utf-8-sig" if codecs.lookup(given).name == "utf-8" else given, []
    if wide := next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data[:_OPENING]):
        return wide, []
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head := data[:_OPENING].rstrip(b"\0"))) > _CONTROL_SHARE * len(head):
        raise InputError(f"{source} is not a text file or a workbook. Save it as CSV, JSON or XLSX.")
    if data.startswith(codecs.BOM_UTF8) or data.isascii() or decodes(data, "utf-8"):
        return "utf-8-sig", []
    page = _code_page(data)
    remedy = f"If letters look wrong, give {option('encoding')}."
    cause = f"The text was read as {page}."
    return page, [Caution("code-page", cause, remedy, Gravity.NOTE, option="encoding", choices=_readings(data))]
