"""The one way in for text: whatever saved the file, what comes out has plain spaces and line ends."""

import codecs
import os
import re
import stat
import unicodedata
from pathlib import Path

from airlane_dsl import limits
from airlane_dsl.messages import Place, did_you_mean, fault

# UTF-32 first: its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "compressed",
    b"{\\rtf": "rich text",
}
FALLBACK_ENCODING = "windows-1252"
#: In English, German, French, Spanish, Italian and Dutch; then a number too wide to show, and LibreOffice's.
_SPREADSHEET_ERROR = (
    r"(?i)#[¡¿]?(?:DIV/0|REF|VALUE|NAME|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|ERROR"
    r"|BEZUG|WERT|ZAHL|ÜBERLAUF|KALK|VALEUR|NOM|NOMBRE|NUL|[EÉ]PARS|PROPAGATION|D[EÉ]VERSEMENT"
    r"|VALOR|NÚM|NULO|DESBORDAMIENTO|RIF|VALORE|NOME|DEEL/0|VERW|WAARDE|NAAM|GETAL) ?[!?]"
    r"|#(?:N/[ABD]|NV|GETTING_DATA)|#{3,}|(?:Err|Fehler) ?: ?[57][0-9]{2}"
)


def read_bytes(
    path: Path, place: Place | None = None, limit: int = limits.MAX_FILE_BYTES, cut: bool = False
) -> bytes:
    """`place` is where the file was named. With `cut`, a file over the limit gives its start."""
    what = str(path) if place else "this file"
    place = place or Place(str(path))
    try:
        # Opening a pipe can wait for ever, and a device may never end.
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise fault(place, f"cannot read {what}: it is a folder")
        if not stat.S_ISREG(status.st_mode):
            raise fault(place, f"cannot read {what}: it is a pipe or a device", "save its content in a file")
        if status.st_size > limit and not cut:
            raise limits.exceeded(place, f"{what} is too large", limit, "bytes")
        with path.open("rb") as file:
            return file.read(min(status.st_size, limit))
    except FileNotFoundError:
        raise fault(place, f"cannot read {what}: there is no such file", _similar_file(path)) from None
    except OSError as error:
        raise fault(place, f"cannot read {what}: {(error.strerror or 'it failed').lower()}") from None
    except ValueError:
        raise fault(place, f"cannot read {what}: no file can have that name") from None


def _similar_file(path: Path) -> str:
    try:
        return did_you_mean(path.name, sorted(os.listdir(path.parent)))
    except OSError:
        return ""


def read_text(path: Path, place: Place | None = None) -> str:
    return decode(read_bytes(path, place), str(path))


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4 > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return FALLBACK_ENCODING
    return "utf-8"


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise fault(Place(file), f"this file is {kind}, not plain text", "save it as plain text or CSV")
    used = encoding or encoding_of(data)
    try:
        text = _mostly_utf8(data) if used == FALLBACK_ENCODING and not encoding else None
        text = text or data.decode(used)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"this is not valid {used} text"
        raise fault(Place(file, line), cause, "save the file again as UTF-8") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise fault(Place(file), "this file is not plain text", "save it as plain text or CSV")
    return normalised(text)


def _mostly_utf8(data: bytes) -> str | None:
    """A few bytes pasted in from an older file must not garble all the accents that are sound."""
    text = data.decode("utf-8", "surrogateescape")
    sound = data.decode("utf-8", "ignore")
    if len(sound) - len(sound.encode("ascii", "ignore")) < len(text) - len(sound):
        return None
    return text.translate(
        {0xDC00 + byte: bytes([byte]).decode(FALLBACK_ENCODING, "replace") for byte in range(128, 256)}
    )


def normalised(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    text = re.sub("[\ufeff\u200b\u200e\u200f\u2060\u00ad]", "", text)
    text = re.sub("[\u00a0\u2000-\u200a\u202f\u205f\u3000]", " ", text)
    text = re.sub("[\u0085\u2028\u2029]", "\n", text)
    text = re.sub("[\ud800-\udfff]", "\ufffd", text)
    # Composing is quadratic in a run of accents, and no script stacks this many.
    return text if re.search(r"[^\w\x00-\x7f]{200}", text) else unicodedata.normalize("NFC", text)


def is_spreadsheet_error(cell: str) -> bool:
    return (cell.startswith("#") or ":" in cell) and bool(re.fullmatch(_SPREADSHEET_ERROR, cell))


def trimmed(name: str) -> str:
    """What is left of a name in a cell: reading trims cells and evens out their spaces."""
    return normalised(name).strip().strip("“”„‘’").strip()


def escaped(name: str) -> str:
    r"""The name for a cell. If reading would change it, its odd characters are spelled as `\u{d}`."""
    if trimmed(name) == name and "\n" not in name and "\\u{" not in name and not is_spreadsheet_error(name):
        return name
    is_composed = unicodedata.is_normalized("NFC", name)

    def is_safe(at: int, char: str) -> bool:
        if at in (0, len(name) - 1) and (not trimmed(char) or (at == 0 and is_spreadsheet_error(name))):
            return False
        return char.isprintable() and char != "\\" and (is_composed or char.isascii())

    return "".join(char if is_safe(at, char) else f"\\u{{{ord(char):x}}}" for at, char in enumerate(name))


def unescaped(cell: str) -> str:
    """Undoes `escaped`. Surrogates are no characters."""
    escape = r"\\u\{((?!0?d[89a-f]\w\w\})(?:10[0-9a-f]{4}|[0-9a-f]{1,5}))\}"
    return re.sub(escape, lambda found: chr(int(found[1], 16)), cell) if "\\" in cell else cell
