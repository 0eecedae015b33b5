"""A text file's bytes as text: by its byte-order mark, else UTF-8, else Windows-1252."""

import codecs
import re
from itertools import islice

from harmonix.errors import OptionError, TableError

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# The accented letters of each language. Text in the right code page keeps to one such set.
_WESTERN = ("äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "åäæöøéü", "äöåšž")
_ALPHABETS = {
    "cp1254": ("çğıöşüâîû\u0307",),
    "cp1250": ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґ",),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
# Signs where Western text has them. Elsewhere, the same bytes are another code page's letters.
_SIGNS = re.compile(
    r"(?<=[mMtnx\d)])[¹³](?![a-z]{2})|(?<=[\dNn])[ºª]|(?<=GBP)£"
    r"|(?<![^\W\d])(?:[Øø£¥§](?![^\W\d]{3})|[µ¼½¾¢]|[¿¡](?=[A-Z]))"
    r"|[\xa0\xad²°±·×÷€®™©«»•…‰\u2013\u2014\u2018\u2019\u201c-\u201e\u2039\u203a\xb4]"  # noqa: RUF001
)
# French has its ligature before few letters. Before others, the byte is a Polish one.
_FALSE_LIGATURE = re.compile("œ(?![uidns])", re.IGNORECASE)
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")
_LINES_JUDGED = 500


def decode(data: bytes, encoding: str | None, name: str) -> str:
    """Return the text of a file, or say which encoding it seems to have."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(codec or "utf-8")
    except LookupError:
        raise OptionError(
            f"encoding is {encoding!r}. Give a known one, such as 'utf-8' or 'cp1250'."
        ) from None
    except UnicodeError as error:
        if codec:
            fix = "Save it again as UTF-8" if marked else "Give another encoding="
            raise TableError(f"{name} is not valid {codec} ({error}). {fix}.") from None
        text = _western(data, name)
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise TableError(f"{name}, row {row} holds a null byte. Save the table again as CSV.")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) * 8 <= len(data[:2000]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _western(data: bytes, name: str) -> str:
    if b"\0" in data:
        raise TableError(f"{name} is not a text file or a workbook. Save the table as CSV or XLSX.")
    foreign = (line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(foreign, _LINES_JUDGED))[:100_000]
    salvaged = sample.decode("utf-8", "replace")
    if len(_UTF8_LETTER.findall(sample)) >= salvaged.count("\ufffd"):
        number = next(n for n, line in enumerate(data.splitlines(), 1) if not _is_utf8(line))
        raise TableError(
            f"{name} seems to be UTF-8, but row {number} has another encoding. "
            "Retype that row, or name the encoding of the whole file with encoding=."
        )
    text, words = data.decode("cp1252", "replace"), _accented_words(sample, "cp1252")
    if "\ufffd" not in text and _one_language(words, _WESTERN):
        return text
    likely = _likely_encoding(sample, words)
    odd = [word for word in words if not _one_language([word], (*_WESTERN, "áéíóúýþæöð"))]
    if not likely and not odd and "\ufffd" not in text:
        return text
    shown = (odd or words or ["\ufffd"])[0][:40]
    advice = f"It is likely {likely}: give encoding={likely!r}" if likely else "Give its encoding="
    raise TableError(
        f"{name} is not UTF-8, and as Windows-1252 it holds the unlikely text {shown!r}. "
        f"{advice}, or encoding='cp1252' if that text is right."
    )


def _is_utf8(line: bytes) -> bool:
    return line.decode("utf-8", "ignore").encode() == line


def _accented_words(sample: bytes, codec: str) -> list[str]:
    text = _SIGNS.sub(" ", sample.decode(codec, "replace"))
    return [word for word in dict.fromkeys(_WORD.findall(text)) if not word.isascii()]


def _one_language(words: list[str], alphabets: tuple[str, ...]) -> bool:
    text = _FALSE_LIGATURE.sub("\ufffd", " ".join(words).lower())
    letters = {letter for letter in text if not letter.isascii()}
    return not any(map(_is_other_script, words)) and any(letters <= set(a) for a in alphabets)


def _is_other_script(word: str) -> bool:
    """Tell whether a word is a run of accented Latin letters, as Cyrillic or Greek becomes."""
    return len(word) > 2 and all("\x80" <= letter <= "\u024f" for letter in word)


def _likely_encoding(sample: bytes, western_words: list[str]) -> str | None:
    letters = "".join(western_words)
    mostly_ascii = len(letters) < 8 or 3 * len(letters.encode("ascii", "ignore")) > len(letters)
    latin = mostly_ascii and not any(map(_is_other_script, western_words))
    for codec, alphabets in _ALPHABETS.items():
        words = _accented_words(sample, codec)
        if latin == (codec in _OTHER_SCRIPTS) or not _one_language(words, alphabets):
            continue
        if words and all(word[1:].islower() or word.isupper() or len(word) < 3 for word in words):
            return codec if latin or codec == "cp1253" else _cyrillic_or_greek(sample)
    if latin:
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else None


def _cyrillic_or_greek(sample: bytes) -> str:
    # Every Greek byte is a Russian letter too, but only Greek keeps its final sigma for last.
    words = _accented_words(sample, "cp1253")
    greek = _one_language(words, _ALPHABETS["cp1253"]) and not any("ς" in w[:-1] for w in words)
    accents = [sum(map(word.count, "άέήίόύώ")) for word in words if len(word) > 4]
    return "cp1253" if greek and set(accents) == {1} else "cp1251"
