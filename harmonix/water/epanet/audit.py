"""What EPANET would drop, cut or assume in a file, without a word.

Where data would be lost or misread the file is refused, with the line. Where a default is taken
or a line has no effect, there is a warning.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from harmonix.errors import NetworkError
from harmonix.run.printing import some
from harmonix.water.epanet.inp import InpFile, Line

# EPANET reads at most this much of a line, and takes the rest for a new one.
_LONGEST_LINE, _MOST_TOKENS = 1022, 40
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# The C library takes these for numbers. EPANET also lets any byte beyond ASCII end a number.
_MISREAD = re.compile(r"(?i:[+-]?(nan.*|inf|infinity|0x.*))|[-+.0-9eE]*[^\x00-\x7f].*")


class _Form(NamedTuple):
    """A section's lines: how many items they need and may have, and which are numbers."""

    fewest: int = 1
    most: int = _MOST_TOKENS
    numbers: slice = slice(0)
    needs: str = ""


_FORMS = {
    "JUNCTIONS": _Form(1, 4, slice(1, 3)),
    "RESERVOIRS": _Form(1, 9, slice(1, 2)),
    "TANKS": _Form(1, 9, slice(1, 7)),
    "PIPES": _Form(4, 8, slice(3, 7), "two nodes and a length"),
    "PUMPS": _Form(4, needs="two nodes, and HEAD with a curve or POWER with a number"),
    "VALVES": _Form(6, 8, slice(3, 4), "two nodes, a diameter, a type and a setting"),
    "DEMANDS": _Form(1, 3, slice(1, 2)),
    "EMITTERS": _Form(1, 2, slice(1, 2)),
    "LEAKAGE": _Form(1, 3, slice(1, 3)),
    "PATTERNS": _Form(numbers=slice(1, None)),
    "CURVES": _Form(1, 4, slice(1, 3)),
    "STATUS": _Form(1, 3, slice(-1, None)),
    "CONTROLS": _Form(numbers=slice(2, 3)),
    "RULES": _Form(),
    "TIMES": _Form(numbers=slice(1, None)),
    "OPTIONS": _Form(numbers=slice(1, None)),
}
# These options name a file, a pattern or a substance, or have no bearing on the pressures.
_NOT_HYDRAULIC = ("HYDR", "MAP", "VERI", "QUAL", "SEGM", "DIFF", "TOLER")
_OF_TWO_WORDS = ("SPEC", "EMIT", "DEMAN", "MINI", "REQ", "BACK", "PRESSURE EXP")


def refuse_misreadings(file: InpFile) -> None:
    """Raise an error for the first line that EPANET would not read as it is written."""
    for line in file.lines():
        if (fault := next(_faults(line), None)) is not None:
            raise NetworkError(f"{file.path}, line {line.number}: {fault}")


def _faults(line: Line) -> Iterator[str]:
    if line.size > _LONGEST_LINE:
        yield (
            f"it has {line.size:,} bytes. EPANET reads {_LONGEST_LINE:,}, and takes the rest for "
            "a new line, even in a comment. Split it."
        )
    if not line.tokens:
        return
    if line.is_heading:
        if line.section in _FORMS and any(map(_NUMBER.fullmatch, line.tokens[1:])):
            yield f"EPANET ignores what follows {line.tokens[0]}. Put it on a line of its own."
    elif line.section == "ROUGHNESS":
        yield "EPANET ignores the section [ROUGHNESS]. Move its values to [PIPES]."
    elif line.section in _FORMS and not _is_beside_the_point(line):
        yield from _token_faults(line)
        yield from _count_faults(line, _FORMS[line.section])


def _is_beside_the_point(line: Line) -> bool:
    return line.section == "OPTIONS" and line.tokens[0].upper().startswith(_NOT_HYDRAULIC)


def _token_faults(line: Line) -> Iterator[str]:
    quoted = re.findall(r'(?<!\S)"([^"]*)"?', line.data)
    if spaced := [name for name in quoted if re.search(r"\s", name)]:
        yield (
            f"the id {spaced[0]!r} has a space, and EPANET misreads the rest of such a line. "
            f"Rename it throughout, as to {'_'.join(spaced[0].split())}."
        )
    # EPANET loses one character from the end of the line for each pair of quotes.
    if len(quoted) > len(line.data) - len(line.data.rstrip(" \t")) and not (
        len(quoted) == 1 and line.data.endswith('"')
    ):
        yield f"EPANET misreads the end of a line with quotes. Remove those around {quoted[0]!r}."
    if "\0" in line.data:
        yield "it holds a null byte, at which EPANET stops reading it. Type the line again."
    if odd := next(filter(_MISREAD.fullmatch, _numbers_of(line)), None):
        yield (
            f"{line.tokens[0]} has {ascii(odd)[1:-1]} for a number, which EPANET would misread. "
            "Write it with plain digits, and a plain minus sign or space."
        )


def _numbers_of(line: Line) -> list[str]:
    tokens, first = line.tokens, line.tokens[0].upper()
    if line.section == "PUMPS":
        pairs = zip(tokens[3::2], tokens[4::2], strict=False)
        return [value for word, value in pairs if word.upper().startswith(("POWER", "SPEE"))]
    if line.section == "VALVES" and len(tokens) > 5:
        return [tokens[3], *tokens[6 if tokens[4].upper() == "GPV" else 5 : 7]]
    if line.section == "CONTROLS":
        return [*tokens[2:3], tokens[-1]]
    if line.section == "RULES":
        return [] if first == "RULE" else tokens[-1:]
    if line.section == "OPTIONS" and first.startswith("PATT"):
        return []
    return tokens[_FORMS[line.section].numbers]


def _count_faults(line: Line, form: _Form) -> Iterator[str]:
    tokens, count = line.tokens, len(line.tokens)
    if count > _MOST_TOKENS:
        yield (
            f"{tokens[0]} has {count - 1} values, and EPANET drops those after the first "
            f"{_MOST_TOKENS - 1}. Put the rest on further lines that begin with {tokens[0]}."
        )
    if count < form.fewest:
        yield f"{tokens[0]} needs {form.needs}. EPANET would drop it, or make up the rest."
    if line.section == "PUMPS" and _NUMBER.fullmatch(tokens[3]):
        yield _old_pump(tokens)
    if ignored := _ignored_values(line, form):
        yield (
            f"EPANET would ignore {' '.join(ignored)!r} in {' '.join(tokens)!r}. "
            "Correct the line, or put a semicolon before a remark."
        )


def _ignored_values(line: Line, form: _Form) -> list[str]:
    tokens, words = line.tokens, " ".join(line.tokens).upper()
    if line.section == "PUMPS":
        return tokens[-1:] if len(tokens) % 2 == 0 else []
    if line.section == "CONTROLS":
        timed = len(tokens) > 4 and tokens[4].upper().startswith(("TIME", "CLOCKTIME"))
        return [each for each in tokens[7 if timed else 8 :] if each.upper() != "DISABLED"]
    if line.section == "TIMES":
        return [each for each in tokens[1:] if each[:1].isdigit()][:-1]
    if line.section == "OPTIONS":
        size = 3 if words.startswith(_OF_TWO_WORDS) else 2
        if len(tokens) < size:
            return [each for each in tokens if re.search("[0-9=:]", each)]
        beyond = [] if words.startswith("UNBA") else tokens[size:]
    else:
        # The fourth item of a point may name the kind of its curve.
        beyond = tokens[3 if line.section == "CURVES" else form.most :]
    is_category = line.section == "DEMANDS"
    return beyond if any(map(_NUMBER.fullmatch, beyond)) and not is_category else []


def _old_pump(tokens: list[str]) -> str:
    """Say how EPANET 1's forms are written now: a power, a design point, or three points."""
    start, values, curve = " ".join(tokens[:3]), tokens[3:], f"{tokens[0]}-curve"
    advice = f"pump {tokens[0]} is in the form of EPANET 1, which EPANET 2.3 does not read. Write"
    if len(values) == 1:
        return f"{advice} '{start} POWER {values[0]}'."
    heads_and_flows = values if len(values) < 5 else [values[0], "0", *values[1:5]]
    pairs = zip(heads_and_flows[::2], heads_and_flows[1::2], strict=False)
    points = ", ".join(f"'{curve} {flow} {head}'" for head, flow in pairs)
    return f"{advice} '{start} HEAD {curve}', and under [CURVES] {points}."


def assumptions(file: InpFile) -> Iterator[str]:
    """Yield a sentence for each kind of line that is ignored or filled in, with the lines."""
    found: dict[str, list[str]] = {}
    for line, remark in (*_ignored_lines(file), *_defaults(file), *_overridden(file)):
        found.setdefault(remark, []).append(str(line.number))
    for remark, numbers in found.items():
        yield f"{file.path.name}, line{'s' * (len(numbers) > 1)} {some(numbers)}: {remark}."
    options = [line.tokens for line in file.entries("OPTIONS")]
    if not any(len(each) > 1 and each[0].upper().startswith("UNIT") for each in options):
        yield f"{file.path.name} has no Units under [OPTIONS], so EPANET takes GPM, ft and inches."


def _ids(file: InpFile, *sections: str) -> set[str]:
    return {line.tokens[0] for section in sections for line in file.entries(section)}


def _ignored_lines(file: InpFile) -> Iterator[tuple[Line, str]]:
    junctions, pipes = _ids(file, "JUNCTIONS"), _ids(file, "PIPES")
    for line in file.lines():
        section, tokens = line.section, line.tokens
        if not tokens or line.is_heading:
            continue
        if section in ("", "END") and any(map(_NUMBER.fullmatch, tokens)):
            yield line, "EPANET ignores what stands before the first section or after [END]"
        elif section in ("DEMANDS", "EMITTERS") and tokens[0] not in junctions:
            yield line, "EPANET ignores a demand or an emitter at a tank or reservoir"
        elif section == "LEAKAGE" and tokens[0] not in pipes:
            yield line, "EPANET ignores the leakage of a pump or valve"
        elif section == "STATUS" and len(tokens) == 3:
            yield line, "EPANET takes two ids for a range of links, and sets every link in it"
        elif section == "STATUS" and tokens[0] in pipes and _NUMBER.fullmatch(tokens[-1]):
            yield line, "EPANET ignores a number as a pipe's status, which is Open or Closed"
        elif section == "CONTROLS" and _is_disabled_in_vain(tokens, junctions):
            yield line, "EPANET obeys a control on a junction's pressure even if it is DISABLED"
        elif section == "TAGS" and not tokens[0].upper().startswith(("NODE", "LINK")):
            yield line, "a tag is ignored unless its line begins with NODE or LINK"


def _is_disabled_in_vain(tokens: list[str], junctions: set[str]) -> bool:
    return len(tokens) > 8 and tokens[-1].upper() == "DISABLED" and tokens[5] in junctions


def _defaults(file: InpFile) -> Iterator[tuple[Line, str]]:
    for line in file.entries("JUNCTIONS"):
        if len(line.tokens) == 1:
            yield line, "a junction has no elevation, so EPANET takes 0"
    for line in file.entries("PIPES"):
        if len(line.tokens) < 6:
            yield line, "a pipe has no roughness, so EPANET takes that of a new, smooth pipe"
    for line in file.entries("TANKS"):
        if len(line.tokens) < 4 or float(line.tokens[5]) == 0:
            yield line, "EPANET takes a tank without a diameter for a reservoir that never empties"
    patterns = _ids(file, "PATTERNS")
    for line in file.entries("OPTIONS"):
        word, *values = line.tokens
        # EPANET itself writes "Pattern 1" into every file.
        if word.upper().startswith("PATT") and values and values[0] not in {"1", *patterns}:
            yield line, f"there is no pattern {values[0]!r}, so EPANET keeps the demands constant"
    for line in file.entries("TIMES"):
        is_step = " ".join(line.tokens).upper().startswith("PATTERN TIME")
        if is_step and patterns and not re.search("[1-9]", line.data):
            yield line, "EPANET takes a pattern step of 0 for one hour"


def _overridden(file: InpFile) -> Iterator[tuple[Line, str]]:
    listed: dict[str, list[float]] = {}
    for line in file.entries("DEMANDS"):
        listed.setdefault(line.tokens[0], []).append(float(line.tokens[1]))
    for line in file.entries("JUNCTIONS"):
        own, others = float([*line.tokens, "0", "0"][2]), listed.get(line.tokens[0])
        if own and others and own not in others and abs(own - sum(others)) > 1e-3 * abs(own):
            yield line, "EPANET drops a junction's demand here if [DEMANDS] lists the junction"
    pumps = {line.tokens[0]: " ".join(line.tokens[3::2]).upper() for line in file.entries("PUMPS")}
    for line in file.entries("STATUS"):
        words = pumps.get(line.tokens[0], "")
        if "PATT" in words:
            yield line, "a pump's speed pattern overrides its status, and starts it if it is closed"
        elif "SPEE" in words and line.tokens[-1].upper().startswith("OPEN"):
            yield line, "the status Open puts a pump at full speed, whatever its SPEED"
    for section in ("OPTIONS", "TIMES", "EMITTERS"):
        earlier: dict[str, Line] = {}
        for line in file.entries(section):
            setting = " ".join(line.tokens[:-1])
            setting = setting if section == "EMITTERS" else setting.upper()
            before, earlier[setting] = earlier.get(setting, line), line
            if before.tokens[-1].upper() != line.tokens[-1].upper():
                yield before, "a later line sets the same thing, and EPANET takes the last"
