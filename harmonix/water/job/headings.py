"""The headings that each column of the tables goes by."""

import re
from collections.abc import Mapping

from harmonix.errors import NetworkError, suggestion
from harmonix.tables.headings import Field, plain_words

_LEAST = "(?:min(?:imum|imal|ima)?|least|lowest|required|req|mindest)"
_GREATEST = "(?:max(?:imum|imal|ima)?|greatest|highest)"
_PRESSURE = "(?:(?:residual |service )?pressure|press|p|druck|pression|presion|pressao|pressione)"
_SOME_PRESSURE = f"(?:design |target |allow(?:ed|able) )?{_PRESSURE}(?: limit)?"
_HEAD = "(?:(?:total |hydraulic )?head|h|hgl|(?:hydraulic )?grade)"
_VELOCITY = "(?:velocity|vel|v|speed)"
_DIAMETER = "(?:diameter|diametre|diametro|diam|dia|durchmesser|d|ø)"
_INSIDE = "(?:inside|inner|internal|int|innen|interieur|interior|interno)"
_PRICE = "(?:price|cost|rate|preis|kosten|prix|cout|precio|costo|coste|preco|prezzo)s?"


def _either_order(first: str, second: str) -> str:
    return f"{first} ?(?:allow(?:ed|able) )?{second}|{second} ?{first}"


def _field(name: str, headings: str, doubtful: str | None = None) -> Field:
    return Field(name, headings, f"--column {name}=", doubtful)


FIELDS = {
    field.name: field
    for field in (
        _field(
            "diameter",
            rf"(?:pipe )?(?:{_DIAMETER}|size|bore|di|i ?d|{_either_order(_INSIDE, _DIAMETER)})"
            rf"|(?:nominal|nom) (?:pipe )?(?:{_DIAMETER}|size|bore)|{_DIAMETER} nominal|dn|nps",
            rf".*\b(?:{_DIAMETER}|size|od)\b.*",
        ),
        _field("price", rf"(?:unit |pipe )?{_PRICE}(?: per (?:unit )?\w+)?", rf".*{_PRICE}.*"),
        _field(
            "roughness",
            r"(?:pipe |absolute |new )?(?:roughness|rugosite|rugosidade?|rauh?(?:ig|h)?k?eit)"
            r"(?: (?:coeff\w*|coef|factor|height|value|c|k|ks|n))?"
            r"|(?:(?:hazen williams|h ?w) )?(?:c|c ?(?:factor|value|coeff\w*)|roughness)|c ?hw"
            r"|(?:hazen williams|h ?w)(?: ?c| coeff\w*)?|mannings?(?: s)?(?: n)?|ks",
            r".*(?:rough|rugos|hazen|manning|friction|darcy|colebrook).*"
            r"|c(?: .*|\d+)|k|n|e|ε|eps(?:ilon)?",
        ),
        _field("for", "(?:offered |applies )to|for pipes"),
        _field("action", "intervention"),
        _field("junction", "(?:junction|node)s?(?: (?:id|name|label|no|number))?|id|hydrant"),
        _field("min_pressure", _either_order(_LEAST, _PRESSURE), _SOME_PRESSURE),
        _field("max_pressure", _either_order(_GREATEST, _PRESSURE), _SOME_PRESSURE),
        _field("min_head", _either_order(_LEAST, _HEAD), "head|hgl"),
        _field("max_velocity", _either_order(_GREATEST, _VELOCITY), r".*\bvelocity\b.*"),
        _field("case", "(?:load |loading )?(?:case|scenario|loading)(?: (?:name|id))?"),
        _field("demand", "(?:total |nodal )demand", ".*(?:demand|flow).*"),
        _field(
            "extra_demand",
            "(?:extra|added|additional) (?:demand|flow)|fire (?:flow|demand)",
            ".*(?:demand|flow).*",
        ),
        _field("multiplier", "(?:demand |peak |peaking )?(?:multiplier|factor)"),
        _field("time", "hours?"),
        _field(
            "closed",
            "(?:closed?|shut|outages?)(?: (?:links?|pipes?))?|(?:links?|pipes?) (?:closed|shut)",
        ),
    )
}
_OF_IDS = ("for", "junction", "case", "closed")
_TAKEN_FOR_A_BORE = re.compile(r"\b(?:nominal|nom|dn|nps|outside|outer|external|od)\b")


def chosen_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    """Return the headings that the user has given, by what they hold."""
    if columns is not None and not isinstance(columns, Mapping):
        raise NetworkError("columns must be a dict, such as {'price': 'Installed cost'}.")
    for name in columns or {}:
        if name not in FIELDS:
            raise NetworkError(f"No table has a column for {name!r}. {suggestion(name, FIELDS)}")
    return dict(columns or {})


def holds_ids(heading: str, chosen: Mapping[str, str]) -> bool:
    """Tell whether a column must be read as text, so that 007 and 1.10 stay as they are."""
    words = plain_words(heading)
    return any(
        words in (name, plain_words(chosen.get(name, name))) or could_hold(name, heading)
        for name in _OF_IDS
    )


def is_no_bore(heading: str) -> bool:
    """Tell whether a heading speaks of a nominal or an outside diameter."""
    return bool(_TAKEN_FOR_A_BORE.search(heading.casefold().replace("_", " ")))


def speaks_of_a_limit(heading: str) -> bool:
    """Tell whether a heading has a word for least or greatest."""
    return bool(re.search(rf"^(?:min|max)|\b(?:{_LEAST}|{_GREATEST})\b", plain_words(heading)))


def could_hold(name: str, heading: str) -> bool:
    """Tell whether a heading is one of those that a column goes by."""
    return re.fullmatch(FIELDS[name].headings, plain_words(heading)) is not None


def for_both_callers(message: str) -> str:
    """Return a message that names ``--column`` with the Python argument for it too."""
    in_python = " In Python, --column NAME=HEADING is columns={NAME: HEADING}."
    return message + in_python * ("--column" in message)
