"""Names and units as people write them above a table's columns."""

import re

from wigglewave.model.quantities import unit_factor

# astropy knows so many symbols that most short names are units to it: nH, rad, Te. So text is
# recognised as a unit by this shorter list, and only converted by astropy.
_WORD = (
    r"(?i:[mkc]m|kg|mk|kk|mt|[mµuk]?hz|pa|dyn|erg|cc|amu|arcsec(?:ond)?s?|pix(?:el)?s?|px|au"
    r"|r_?sun|solrad|gauss|tesla|kelvin|sec(?:ond)?s?|min(?:ute)?s?|hours?|hrs?|ms"
    r"|(?:mega|kilo|centi)?met(?:re|er)s?)"
)
_SYMBOL = rf"(?:{_WORD}|[mgshKGTWJ])(?![^\W\d_²³])"
_POWER = r"(?:\s?(?:\^|\*\*)?[{(]?[-+−⁻]?[\d¹²³](?!\d)[})]?)?"
_SCALE = r"(?:[x×]\s*)?(?:1(?:\.0*)?[eE]|10\s*(?:\^|\*\*)\s*[{(]?)([-+]?\d{1,2})[})]?|1(0+)"
_FACTOR = rf"\(?{_SYMBOL}{_POWER}(?:\){_POWER})?"
_TIMES_OR_PER = r"(?:[ _]per[ _]|\s?[/*·]\s?|[ _.])"
_UNIT = rf"(?:(?:{_SCALE})\s*|1?\s?/\s?|per[ _])?{_FACTOR}(?:{_TIMES_OR_PER}{_FACTOR}){{0,5}}"

_BRACKETS = re.compile(r"\[\s*([^\[\]]*?)\s*\]|\(\s*((?:[^()]|\([^()]*\))*?)\s*\)")
_ARGUMENT = re.compile(r"(?<=\w)\([rztfx]\)")  # as in B(r)
_SUFFIX = re.compile(rf"(.+?)(?:[\s_]in[\s_]|\s?[/,:]\s?|[\s_]+)({_UNIT}|(?<=/)\w+0)")
_MENTION = re.compile(
    rf"(?:(?P<lead>\bin\s+(?:units\s+of\s+)?|[\[({{<]\s*|[:=/]\s*)|(?<![^\W_])(?<![\d']\s)(?<!'))"
    rf"(?P<unit>{_UNIT})"
)
_NO_UNIT = re.compile(
    r"-*|–|1|none|n/?a|(?:dimension|unit)less|relative|normali[sz]ed|a\.u\.|arb.*", re.IGNORECASE
)


def is_unit(text: str) -> bool:
    return len(text) < 60 and re.fullmatch(_UNIT, text) is not None


def says_no_unit(text: str) -> bool:
    """Whether the text marks a plain number, as `-` does in a row of units."""
    return _NO_UNIT.fullmatch(text) is not None


def unbracketed(text: str) -> str:
    match = _BRACKETS.fullmatch(text)
    return (match[1] or match[2] or "") if match else text


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit of `r [Mm]`, `r (Mm)`, `r_Mm`, `r / Mm` or `r in Mm`.

    Brackets at the end hold the unit even if it is not a known one, so that using it fails.
    """
    heading = _ARGUMENT.sub("", heading.replace("$", ""))[:200].strip()
    groups = [(m, re.sub(r"^in\s+", "", unbracketed(m[0]))) for m in _BRACKETS.finditer(heading)]
    for match, unit in groups:
        if is_unit(unit):
            return heading[: match.start()].strip(" _/,") or heading[match.end() :].strip(), unit
    if (suffix := _SUFFIX.fullmatch(heading)) and not re.search(r"[\s=][\d.]+$", suffix[1]):
        return suffix[1].strip(), suffix[2]
    if groups and groups[-1][0].end() == len(heading) and not re.search(r"\w\(\d\)$", heading):
        return heading[: groups[-1][0].start()].strip(), groups[-1][1]
    return heading, ""


def mentioned_units(prose: str) -> list[tuple[str, str]]:
    """Each unit in a title or comment, after the word that it may describe.

    `r in Mm` gives ("r", "Mm"). The unit of a quantity, as in `a plume of 5 Mm`, is not listed.
    """
    found = []
    for match in _MENTION.finditer(prose := prose[:2000]):
        unit, lead = match["unit"], (match["lead"] or "").strip()
        if unit.count(")") > unit.count("("):
            unit = unit[: unit.rindex(")")]
        is_quantity = unit[0].isdigit() and "/" not in unit[:3] and not lead.startswith(("in", "["))
        if not is_quantity and (lead or len(unit) > 1):
            word = re.search(r"(\w*?)[\s_]*(?:\s(?:is|are))?\s*$", prose[: match.start()])
            found.append((word[1] if word and lead else "", unit))
    return found


def conversion(unit: str, si_unit: str) -> float:
    """How many `si_unit` make one `unit`, which may be scaled as in `10^9 cm^-3`.

    Headings often lose a slash or a minus sign, as in `kg_m3` or the `cm3` of a number density.
    Only one reading has the right dimensions, so nothing is guessed.
    """
    if unit == "mm":
        raise ValueError("'mm' is millimetres; did you mean 'Mm'?")
    scale = 1.0
    if scaled := re.match(rf"(?:{_SCALE})\s*(?=[^\W\d]|/)", unit):
        scale, unit = 10.0 ** int(scaled[1] or len(scaled[2])), unit[scaled.end() :]
    unit = re.sub(r"[ _]?\bper[ _]|_per_", "/", re.sub(r"[{}]", "", unit)).replace("−", "-")
    unit = re.sub(r"\((\w+) ?/ ?(\w+)\)(?:\^|\*\*)?[2²]", r"\g<1>2 / \g<2>2", unit)
    unit = re.sub(r"^/", "1/", unit).replace("·", " ")
    for reading in (unit.replace("_", " "), re.sub("[ _]", "/", unit), f"1/{unit}"):
        if reading.startswith("1/") and not (unit.startswith("1") or si_unit == "m^-3"):
            continue
        if _converts(reading, si_unit):
            return scale * unit_factor(reading, si_unit)
    return scale * unit_factor(unit, si_unit)


def _converts(unit: str, si_unit: str) -> bool:
    try:
        unit_factor(unit, si_unit)
    except ValueError:
        return False
    return True


def measures(unit: str, si_unit: str) -> bool:
    """Whether a heading's unit is of the same kind as `si_unit`."""
    try:
        return bool(unit) and conversion(unit, si_unit) > 0
    except ValueError:
        return False
