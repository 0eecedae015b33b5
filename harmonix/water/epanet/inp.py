"""The text of an ``.inp`` file, edited in place.

EPANET's own writer rounds numbers, drops comments and lays every line out again, so the sized
file is made from the input's bytes instead.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from harmonix.errors import NetworkError

# The longer marks come first, since UTF-32's begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_TOKEN = re.compile(rb'"[^"\r\n]*"?|[^ \t\r\n]+')
_LENGTH, _DIAMETER, _ROUGHNESS, _MINOR_LOSS, _STATUS = range(3, 8)
_STATUS_WORDS = (b"OPEN", b"CLOSED", b"CV")


class Pipe(NamedTuple):
    """What a pipe's line says after its nodes. ``is_open`` is None to leave the status alone."""

    length: float
    diameter: float
    roughness: float
    minor_loss: float
    is_open: bool | None = None


class Line(NamedTuple):
    """A line, numbered from 1. ``data`` is its text before any comment, and ``size`` its bytes."""

    number: int
    section: str
    is_heading: bool
    tokens: list[str]
    data: str
    size: int


class InpFile:
    """A network file's lines, as bytes in an encoding that EPANET can read."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self.absolute_path = path, path.absolute()
        try:
            content = path.read_bytes()
        except OSError as error:
            raise NetworkError(f"Cannot read the network {path}: {error.strerror}.") from None
        self._mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
        content = content.removeprefix(self._mark)
        stored = _MARKS.get(self._mark) or encoding or _usual_encoding(content)
        try:
            self._wide = stored if len("[[".encode(stored)) > len("[".encode(stored)) + 1 else None
            if self._wide:
                content = content.decode(stored).encode()
        except (LookupError, UnicodeError) as error:
            raise NetworkError(f"Cannot read {path} as {stored}: {error}.") from None
        self._encoding = "utf-8" if self._wide else stored.removesuffix("-sig")
        self._lines = content.splitlines(keepends=True)
        if not any(self._entries(b"[JUNCTIONS]")):
            raise NetworkError(
                f"{path} has no [JUNCTIONS], so it is not an EPANET input file. "
                "In EPANET, make one with File > Export > Network."
            )

    def lines(self) -> Iterator[Line]:
        """Yield every line as text. What follows ``[END]`` is in the section ``END``."""
        section = ""
        for number, raw in enumerate(self._lines, start=1):
            raw = raw.rstrip(b"\r\n")
            tokens = [self.text_of(_unquoted(match[0])) for match in _tokens(raw)]
            is_heading = bool(tokens) and tokens[0].startswith("[")
            if is_heading and section != "END":
                section = tokens[0][1:].partition("]")[0].upper()
            data = self.text_of(raw.partition(b";")[0])
            yield Line(number, section, is_heading, tokens, data, len(raw))

    def entries(self, section: str) -> Iterator[Line]:
        """Yield the lines of data in a section, such as ``PIPES``."""
        for index, tokens in self._entries(f"[{section}]".encode()):
            raw = self._lines[index].rstrip(b"\r\n")
            data = self.text_of(raw.partition(b";")[0])
            yield Line(index + 1, section, False, list(map(self.text_of, tokens)), data, len(raw))

    def text_of(self, raw: bytes) -> str:
        """Return some of the file's bytes as text."""
        return raw.decode(self._encoding, "backslashreplace")

    def for_epanet(self) -> bytes:
        """Return the file with plain line ends, and without the hydraulics file that it may use."""
        lines = [line.rstrip(b"\r\n") for line in self._lines]
        for number, tokens in self._entries(b"[OPTIONS]"):
            if tokens[0].upper().startswith(b"HYDR"):
                lines[number] = b""
        return b"\n".join([*lines, b""])

    def line_number(self, line: bytes) -> int | None:
        """Return the number, from 1, of the last line that reads so: of two, EPANET blames that."""
        found = [n for n, each in enumerate(self._lines, start=1) if each.strip() == line.strip()]
        return found[-1] if found else None

    def tags(self, kind: str) -> dict[str, list[str]]:
        """Return the ids that bear each tag, of the kind ``NODE`` or ``LINK``."""
        tagged: dict[str, list[str]] = {}
        for line in self.entries("TAGS"):
            if len(line.tokens) > 2 and line.tokens[0].upper().startswith(kind):
                tagged.setdefault(line.tokens[2], []).append(line.tokens[1])
        return tagged

    def has_status_range(self) -> bool:
        """Tell whether one line sets the status of a range of links."""
        return any(len(tokens) > 2 for _, tokens in self._entries(b"[STATUS]"))

    def with_pipes(self, pipes: Mapping[str, Pipe]) -> bytes:
        """Return the file's bytes with these pipes changed, by id, and everything else as it is."""
        lines = list(self._lines)
        for number, tokens in self._entries(b"[PIPES]"):
            if pipe := pipes.get(self.text_of(tokens[0])):
                lines[number] = _with_fields(lines[number], _changed_fields(tokens, pipe))
        for number, tokens in self._entries(b"[STATUS]"):
            pipe = pipes.get(self.text_of(tokens[0]))
            if pipe and len(tokens) == 2 and (word := _new_status(tokens[1], pipe)):
                lines[number] = _with_fields(lines[number], {1: word})
        content = b"".join(lines)
        return self._mark + (content.decode().encode(self._wide) if self._wide else content)

    def _entries(self, section: bytes) -> Iterator[tuple[int, list[bytes]]]:
        """Yield the index and the tokens of each line of a section, as EPANET splits them."""
        inside = False
        for number, line in enumerate(self._lines):
            if not (inside or b"[" in line):
                continue
            tokens = [_unquoted(match[0]) for match in _tokens(line)]
            if tokens and tokens[0].startswith(b"["):
                if tokens[0].upper().startswith(b"[END]"):
                    return
                inside = tokens[0].upper().startswith(section)
            elif tokens and inside:
                yield number, tokens


def _usual_encoding(content: bytes) -> str:
    if content[:2].count(0) == 1:
        return "utf-16-le" if content[0] else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _tokens(line: bytes) -> list[re.Match[bytes]]:
    return list(_TOKEN.finditer(line.partition(b";")[0]))


def _unquoted(token: bytes) -> bytes:
    return token[1:].removesuffix(b'"') if token.startswith(b'"') else token


def _number(value: float) -> bytes:
    return repr(float(value)).removesuffix(".0").encode()


def _reads_as(token: bytes, value: float) -> bool:
    try:
        return float(token) == value
    except ValueError:
        return False


def _new_status(word: bytes, pipe: Pipe) -> bytes | None:
    wanted = b"Open" if pipe.is_open else b"Closed"
    return None if pipe.is_open is None or word.upper().startswith(wanted.upper()) else wanted


def _changed_fields(tokens: list[bytes], pipe: Pipe) -> dict[int, bytes]:
    """Return new tokens by position. A line may end early, or have a status but no minor loss."""
    numbers = {_DIAMETER: pipe.diameter, _ROUGHNESS: pipe.roughness}
    if len(tokens) <= _LENGTH:
        numbers[_LENGTH] = pipe.length
    fields = {
        position: _number(value)
        for position, value in numbers.items()
        if position >= len(tokens) or not _reads_as(tokens[position], value)
    }
    last = min(len(tokens) - 1, _STATUS)
    has_status = last >= _MINOR_LOSS and tokens[last].upper().startswith(_STATUS_WORDS)
    if word := _new_status(tokens[last] if has_status else b"Open", pipe):
        fields[last if has_status else _STATUS] = word
        if not has_status and last < _MINOR_LOSS:
            fields[_MINOR_LOSS] = _number(pipe.minor_loss)
    return fields


def _with_fields(line: bytes, fields: Mapping[int, bytes]) -> bytes:
    """Return a line with tokens replaced or added, keeping padded columns in line."""
    matches = _tokens(line)
    end = matches[-1].end()
    added = b"".join(b" " + fields[at] for at in sorted(fields) if at >= len(matches))
    line = line[:end] + added + line[end:]
    for position in sorted((at for at in fields if at < len(matches)), reverse=True):
        first, end = matches[position].span()
        rest = line[end:].lstrip(b" ")
        gap = len(line) - end - len(rest)
        if gap > 1:
            gap = max(1, gap + end - first - len(fields[position]))
        line = line[:first] + fields[position] + b" " * gap + rest
    return line
