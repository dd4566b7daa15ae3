"""From bytes in any common encoding, with any line ends, to numbered lines of UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import CHUNK_BYTES, InputFile
from qpmsi_core.read.tables.rows import FileOptions
from qpmsi_core.settings import LoadOptions

Line = tuple[int, bytes]  # its number and its text

_LARGEST_LIST_BYTES = 16 * 2**20
_MARKS = {  # the mark of UTF-32 begins as that of UTF-16 does, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "cp1252"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1256", "gb18030", "cp932", "cp949", "big5"]
_COMMON = ("utf-8", _WESTERN, "cp1250", "cp1254", "cp850", "mac_roman", *_OTHER_SCRIPTS)
_OPEN_QUOTE = re.compile(rb'(?:^|[,;\t|])"(?:[^"]|"")*+\Z')
_LINES_IN_A_CELL = 100
_VCF_SIGNATURE_ROWS = 3
# The bytes of the characters in everyday use, the narrowest set first: Hangul, kana and the first level of
# kanji, the first level of simplified hanzi, and of traditional hanzi.
_EVERYDAY = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "big5": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}
_UNREAD_FORMATS = {
    b"BCF": "a BCF file. Convert it with 'bcftools view'",
    b"\x89HDF": "an HDF5 file. Export it as VCF or HapMap",
    b"Rar!": "a RAR archive. Unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"%PDF": "a PDF. Give the spreadsheet it was made from",
    b"\x6c\x1b": "a PLINK 2 file. Convert it with 'plink2 --make-bed'",
}


def detect_encoding(file: InputFile, settings: FileOptions, notes: Notes) -> str:
    start = file.start(CHUNK_BYTES)
    if settings.get("encoding"):
        return str(settings.get("encoding"))
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:2000:2], start[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    _refuse_binary(file.name, start)
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        encoding = _legacy_encoding(start)
        _note_legacy(file.name, start, encoding, settings, notes)
        return encoding
    return "utf-8"


def text_of(file: InputFile) -> str:
    """Return the text of a small file that is not a table, such as a list."""
    encoding = detect_encoding(file, FileOptions(LoadOptions(), "trait"), Notes())
    return file.content(_LARGEST_LIST_BYTES).decode(encoding, "replace").removeprefix("\ufeff")


def numbered_lines(file: InputFile, encoding: str, settings: FileOptions, notes: Notes) -> Iterator[Line]:
    """Yield the lines that are not blank. Lines that a quoted cell spans are joined into one."""
    lines = _split(_as_utf8(file, encoding, settings), file.name)
    has_quoting = True
    for number, line in lines:
        if number < _VCF_SIGNATURE_ROWS and line.startswith((b"##fileformat=VCF", b"#CHROM\t")):
            has_quoting = False
        if has_quoting and line.count(b'"') % 2 and _OPEN_QUOTE.search(line):
            line = _through_closing_quote(line, lines, f"{file.name}, row {number:,}")
        if not line.isascii():
            line = _valid_utf8(line, file.name, settings, notes)
        yield number, line


def _refuse_binary(name: str, start: bytes) -> None:
    for magic, what in _UNREAD_FORMATS.items():
        if start.startswith(magic) and (b"\0" in start or magic == b"%PDF"):
            raise InputError(f"{name} is {what}, and try again.")
    if b"\0" in start:
        raise InputError(
            f"{name} is damaged, or not in a format that QPMSI reads. Save the table as CSV or Excel (.xlsx)."
        )
    if re.match(rb"\s*<(!doctype|html|\?xml|table)", start, re.IGNORECASE):
        raise InputError(f"{name} is a web page or XML, not a table. Open it in Excel and save it as CSV.")


def _legacy_encoding(start: bytes) -> str:
    """Guess the encoding. Single non-ASCII bytes are Western accents; runs of them go to a detector."""
    if encoding := _east_asian_encoding(start):
        return encoding
    runs = re.findall(rb"[\x80-\xff]+", start)
    if sum(len(run) for run in runs if len(run) > 3) * 2 < sum(map(len, runs)):
        return _WESTERN
    from charset_normalizer import from_bytes

    text = b" ".join(re.findall(rb"[\x80-\xff][\x40-\x7b\x7d-\xff]*", start)[:2000])
    best = from_bytes(text, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else _WESTERN


def _east_asian_encoding(start: bytes) -> str | None:
    """Return the East Asian encoding in which the bytes are common characters, if there is one."""
    text = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*", start)[:2000]))
    foreign = len(re.findall(rb"[\x80-\xff]", text))
    for encoding, character in _EVERYDAY.items():
        rest = re.sub(rb"(?:%s)+" % character, b"", text)
        has_words = re.search(rb"(?:%s){2}" % character, text)
        if has_words and len(re.findall(rb"[\x80-\xff]", rest)) <= 0.05 * foreign:
            return encoding
    return None


def _note_legacy(name: str, text: bytes, encoding: str, settings: FileOptions, notes: Notes) -> None:
    option = settings.option("encoding")
    if any(note.option == option for note in notes):
        return
    example = re.search(rb"\w{0,20}[\x80-\xff][\w\x80-\xff]{0,20}", text)
    shown = quoted(example.group().decode(encoding, errors="replace") if example else "")
    message = (
        f"{name} is not UTF-8 and was read as {encoding}. If {shown} looks wrong, choose another encoding."
    )
    notes.warn(message, option, _COMMON)


def _valid_utf8(line: bytes, name: str, settings: FileOptions, notes: Notes) -> bytes:
    """Return the line as UTF-8. A cp1252 accent may first appear after the part used to guess."""
    try:
        line.decode()
    except UnicodeDecodeError:
        _note_legacy(name, line, _WESTERN, settings, notes)
        return line.decode(_WESTERN, errors="replace").encode()
    return line.removeprefix(codecs.BOM_UTF8)


def _as_utf8(file: InputFile, encoding: str, settings: FileOptions) -> Iterator[bytes]:
    chunks = file.chunks(settings.progress)
    if encoding == "utf-8" and not settings.get("encoding"):
        yield from chunks
        return
    # Windows accepts the five bytes that cp1252 leaves undefined, so they are not errors here.
    decoder = codecs.getincrementaldecoder(encoding)("replace" if encoding == _WESTERN else "strict")
    try:
        yield from (decoder.decode(chunk).encode() for chunk in chunks)
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        option = settings.option("encoding")
        message = f"{file.name} is not valid {encoding} text. Save it as UTF-8, or set the option {option}."
        raise InputError(message, option=option, choices=_COMMON) from error


def _split(chunks: Iterable[bytes], name: str) -> Iterator[Line]:
    number, unfinished = 0, b""
    for chunk in chunks:
        if b"\0" in chunk:
            raise InputError(f"{name} is damaged: it is not text after row {number:,}. Export it again.")
        text = unfinished + chunk
        # A final CR may be half of a CRLF, so it waits for the next chunk.
        cut = max(text.rfind(b"\n"), text.rfind(b"\r", 0, len(text) - 1)) + 1
        finished, unfinished = text[:cut], text[cut:]
        size_limits.check_bytes(f"One row of {name}", len(unfinished), size_limits.MAX_ROW_BYTES)
        lines = finished.splitlines()
        if finished.strip():
            yield from ((at, line) for at, line in enumerate(lines, number + 1) if line.strip())
        number += len(lines)
        size_limits.check_row_count(name, number)
    if last := unfinished.rstrip(b"\r\x1a"):  # old Windows programs end a file with Ctrl-Z
        yield number + 1, last


def _through_closing_quote(line: bytes, lines: Iterator[Line], place: str) -> bytes:
    for _, (_, more) in zip(range(_LINES_IN_A_CELL), lines, strict=False):
        line += b" " + more
        if line.count(b'"') % 2 == 0:
            return line
        size_limits.check_bytes(place, len(line), size_limits.MAX_ROW_BYTES)
    raise InputError(f"{place}: a quotation mark is opened and never closed. Remove it, or close it.")
