"""From bytes in any common encoding, with any line ends, to numbered lines of UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from qpmsi_core.errors import InputError
from qpmsi_core.notes import Notes, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.containers.files import CHUNK_BYTES, InputFile
from qpmsi_core.read.tables.rows import FileOptions
from qpmsi_core.settings import LoadOptions

Line = tuple[int, bytes]  # its number and its text

_LARGEST_LIST_BYTES = 16 * 2**20
_WESTERN = "cp1252"
# What Excel saves, in the languages of Windows. With more to choose from, chardet errs more on a few names.
_CODE_PAGES = (*(f"cp{page}" for page in range(1250, 1258)), "cp874", "gb18030", "cp932", "cp949", "big5")
_WIDE = ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
_COMMON = ("utf-8", *_CODE_PAGES, "cp850", "mac_roman")
_OPEN_QUOTE = re.compile(rb'(?:^|[,;\t|])"(?:[^"]|"")*+\Z')
QUOTE = ord('"')  # a byte is found far quicker by its number
_LINES_IN_A_CELL = 100
_VCF_SIGNATURE_ROWS = 3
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
    if chosen := settings.get("encoding"):
        return str(chosen)
    for magic, what in _UNREAD_FORMATS.items():
        if start.startswith(magic) and (b"\0" in start or magic == b"%PDF"):
            raise InputError(f"{file.name} is {what}, and try again.")
    if re.match(rb"\s*<(!doctype|html|\?xml|table)", start, re.IGNORECASE):
        raise InputError(
            f"{file.name} is a web page or XML, not a table. Open it in Excel and save it as CSV."
        )
    with suppress(UnicodeDecodeError):
        codecs.getincrementaldecoder("utf-8")().decode(start)
        if b"\0" not in start:
            return "utf-8"
    return "utf-8" if start.startswith(codecs.BOM_UTF8) else _guessed(file.name, start, settings, notes)


def text_of(file: InputFile) -> str:
    """Return the text of a small file that is not a table, such as a list."""
    encoding = detect_encoding(file, FileOptions(LoadOptions(), "trait"), Notes())
    return file.content(_LARGEST_LIST_BYTES).decode(encoding, "replace").removeprefix("\ufeff")


def numbered_lines(file: InputFile, encoding: str, settings: FileOptions, notes: Notes) -> Iterator[Line]:
    """Yield the lines that are not blank. Lines that a quoted cell spans are joined into one."""
    lines = _split(_as_utf8(file, encoding, settings), file.name)
    has_quoting, late_encoding = True, ""
    for number, line in lines:
        if number < _VCF_SIGNATURE_ROWS and line.startswith((b"##fileformat=VCF", b"#CHROM\t")):
            has_quoting = False
        if has_quoting and QUOTE in line and line.count(b'"') % 2 and _OPEN_QUOTE.search(line):
            line = _through_closing_quote(line, lines, f"{file.name}, row {number:,}")
        if not line.isascii():
            try:
                line = line.decode("utf-8-sig").encode()
            except UnicodeDecodeError:  # an accent may first appear after the part that was used to guess
                late_encoding = late_encoding or _guessed(file.name, line, settings, notes)
                line = line.decode(late_encoding, errors="replace").encode()
        yield number, line


def _guessed(name: str, text: bytes, settings: FileOptions, notes: Notes) -> str:
    """Return the encoding of text that is not UTF-8, with a warning unless it is UTF-16 or UTF-32."""
    import chardet  # few files need it

    # Numbers, repeats and a lone sign, as between two parents, would mislead it. So it gets each word once.
    words = [word for word in dict.fromkeys(re.findall(rb"[\x40-\xff]{2,}", text)) if not word.isascii()]
    is_wide = b"\0" in text
    encoding = chardet.detect(
        text if is_wide else b" ".join(words),
        include_encodings=(*_WIDE, *_CODE_PAGES),
        compat_names=False,
        empty_input_encoding=_WESTERN,
    )["encoding"]
    if encoding is None or is_wide != (encoding in _WIDE):
        raise InputError(
            f"{name} is damaged, or not in a format that QPMSI reads. Save the table as CSV or Excel (.xlsx)."
        )
    if not is_wide:
        shown = quoted((words or re.findall(rb"[\x80-\xff]", text))[0].decode(encoding, errors="replace"))
        message = f"is not UTF-8 and was read as {encoding}. If {shown} looks wrong, choose another encoding."
        notes.warn(f"{name} {message}", settings.option("encoding"), _COMMON)
    return encoding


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
