"""Names and units as people write them above a table's columns."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wigglewave.model.quantities import Conversion, conversion, split_logarithm

# astropy would take most short column names for units, such as nH, rad and Te. So this shorter
# list decides what is a unit, and astropy only converts it.
_UNIT_WORD = (
    r"(?i:[mkc]m|kg|mk|kk|mt|[mµuk]?hz|pa|dyn|erg|cc|amu|arcsec(?:ond)?s?|pix(?:el)?s?|px|au"
    r"|r_?sun|solrad|gauss|tesla|kelvin|sec(?:ond)?s?|min(?:ute)?s?|hours?|hrs?|ms"
    r"|(?:mega|kilo|centi)?met(?:re|er)s?)"
)
_SYMBOL = rf"(?:{_UNIT_WORD}|[mgshKGTWJ])(?![^\W\d_²³])"
_POWER = r"(?:\s?(?:\^|\*\*)?[{(]?[-+−⁻]?[\d¹²³](?!\d)[})]?)?"  # ^-3, **2, -1 or ³
_SCALE = r"(?:[x×]\s*)?(?:1(?:\.0*)?[eE]|10\s*(?:\^|\*\*)\s*[{(]?)([-+]?\d{1,2})[})]?|1(0+)"
_FACTOR = rf"\(?{_SYMBOL}{_POWER}(?:\){_POWER})?"
_TIMES_OR_PER = r"(?:[ _]per[ _]|\s?[/*·]\s?|[ _.])"
# A whole unit: a scale such as 10^9 or a leading slash, and then up to six factors such as cm^-3.
_UNIT = rf"(?:(?:{_SCALE})\s*|1?\s?/\s?|per[ _])?{_FACTOR}(?:{_TIMES_OR_PER}{_FACTOR}){{0,5}}"

_BRACKETS = re.compile(r"\[\s*([^\[\]]*?)\s*\]|\(\s*((?:[^()]|\([^()]*\))*?)\s*\)")
_FUNCTION_ARGUMENT = re.compile(r"(?<=\w)\([rztfx]\)")  # as in B(r)
_SUFFIX = re.compile(rf"(.+?)(?:[\s_]in[\s_]|\s?[/,:]\s?|[\s_]+)({_UNIT}|(?<=/)\w+0)")  # r_Mm, r/r0
_MENTION = re.compile(  # a unit within a sentence, perhaps after `in`, a bracket or a colon
    rf"(?:(?P<lead>\bin\s+(?:units\s+of\s+)?|[\[({{<]\s*|[:=/]\s*)|(?<![^\W_])(?<![\d']\s)(?<!'))"
    rf"(?P<unit>{_UNIT})"
)
_OTHER_NAMES = {"k": "K", "solar radii": "Rsun", "solar radius": "Rsun", '"': "arcsec"}
_NO_UNIT = re.compile(
    r"-*|–|1|none|n/?a|(?:dim|dimension|unit)less|relative|normali[sz]ed|a\.u\.|arb.*",
    re.IGNORECASE,
)

# `log` may touch the name, as in logT, but must not be the start of a word such as `logger`.
_LOG_WORD = r"\\?(log(?:arithm(?:\sof)?)?[_ ]?\{?(?:10|₁₀|e\b)\}?|log(?:arithm(?:ic|\sof)?)?|lg|ln)"
_LEADING_LOG = re.compile(rf"(?!logg[ei]){_LOG_WORD}[\s_]*(?:\(((?:[^()]|\([^()]*\))*)\))?", re.I)
_OTHER_LOG = re.compile(rf"(?<![a-z])(?:{_LOG_WORD}|dex)(?![a-z])", re.IGNORECASE)

# Words with which a column's name and unit alone would mislead: a factor, an offset, a power, a
# reversed direction such as depth, or another measure such as rms or FWHM.
_CHANGES_MEANING = re.compile(
    r"(?:[×*/÷]|(?<![a-z])x(?=\s*1[0e]|\s+\d+$)|\btimes|\bby|units of)\s*\(?\d[\d.,e^*+-]*"
    r"|(?<![\w.])(?:10\s*(?:\^|\*\*|[⁻¹²³⁴-⁹])|1e)\S*"
    r"|\b10{2,}s?\b(?!\s*[a-zÅµ])|(?:\^|\*\*)\s*\d|[²√]|^[-−]|\s[-+−]\s*\d+\s*$"
    r"|(?<![a-z])(?:depth|below|down(?:wards?)?|rms|fwhm|hwhm|peak.to.peak|p-p|(?:two|double).sided"
    r"|squared?|sqrt|inverse|diameter|thousands?|millions?)(?![a-z])",
    re.IGNORECASE,
)
_ORIGIN = re.compile(r"(above|since|after)\b.*|from (the )?(axis|cent(re|er)|start)", re.IGNORECASE)


class Heading(NamedTuple):
    name: str = ""
    unit: str = ""
    remark: str = ""  # what follows the unit

    @property
    def logarithm(self) -> str:
        """The kind of logarithm that the heading names, as a key of LOGARITHM_BASES, or empty."""
        found = _LEADING_LOG.match(self.name) or _OTHER_LOG.search(f"{self.name} {self.remark}")
        if found is None:
            return ""
        word = (found[1] or "dex").lower()
        if word == "ln" or word.rstrip("}").endswith("e"):
            return "ln"
        return "log10" if re.search("10|₁₀|lg|dex", word) else "log"

    @property
    def change_of_meaning(self) -> str:
        """Words such as `x 1000`, `depth` or `FWHM`, with which the unit alone would mislead."""
        found = map(_CHANGES_MEANING.search, (_OTHER_LOG.sub("", self.name), self.extra_words))
        return next((words[0].strip() for words in found if words), "")

    @property
    def extra_words(self) -> str:
        """The words after the unit, other than `log` or an origin such as `above tau=1`."""
        remark = _OTHER_LOG.sub("", self.remark).strip(" ()[],;:_.")
        return "" if _ORIGIN.fullmatch(remark) else remark


def without_log(name: str) -> str:
    return _OTHER_LOG.sub("", name[found.end() :] if (found := _LEADING_LOG.match(name)) else name)


def is_unit(text: str) -> bool:
    return len(text) < 60 and re.fullmatch(_UNIT, split_logarithm(text)[1]) is not None


def says_no_unit(text: str) -> bool:
    """Whether the text marks a plain number, as `-` does in a row of units."""
    return _NO_UNIT.fullmatch(text) is not None


def unbracketed(text: str) -> str:
    match = _BRACKETS.fullmatch(text)
    return (match[1] or match[2] or "") if match else text


def split_heading(heading: str) -> Heading:
    """Split `r [Mm]`, `r (Mm)`, `r_Mm`, `r / Mm`, `r in Mm` or `log(T/K)` into name and unit.

    Whatever stands in final brackets counts as the unit, so an unknown one is refused, not ignored.
    """
    heading = heading.replace("$", "")[:200].strip()
    if log := _LEADING_LOG.match(heading):
        inner = split_heading((log[2] or "") + heading[log.end() :])
        return inner._replace(name=(f"{log[1]} " if log[2] else log[0]) + inner.name)
    if re.fullmatch("m?jd", heading, re.IGNORECASE):
        return Heading(heading, "d")
    heading = re.sub(r"[\[(]\[([^\[\]]+)\][\])]", r"[dex(\1)]", _FUNCTION_ARGUMENT.sub("", heading))
    groups = [(m, re.sub(r"^in\s+", "", unbracketed(m[0]))) for m in _BRACKETS.finditer(heading)]
    # Where no unit is a known one, square brackets hold it rather than a remark after them.
    squared = [group for group in groups if group[0][0][0] == "[" and group[0].start() > 0]
    for match, unit in [group for group in groups if is_unit(group[1])] or squared[-1:]:
        before, after = heading[: match.start()].strip(" _/,"), heading[match.end() :].strip()
        if is_unit(unit) or after:
            return Heading(before, unit, after) if before else Heading(after, unit)
    if (suffix := _SUFFIX.fullmatch(heading)) and not re.search(r"[\s=][\d.]+$", suffix[1]):
        return Heading(suffix[1].strip(), suffix[2])
    if groups and groups[-1][0].end() == len(heading) and not re.search(r"\w\(\d\)$", heading):
        return Heading(heading[: groups[-1][0].start()].strip(), groups[-1][1])
    return Heading(heading)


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


def heading_conversion(unit: str, si_unit: str) -> Conversion:
    """The conversion to SI from a unit, allowing for the loose spellings found in headings."""
    if unit == "mm":
        raise ValueError("'mm' is millimetres; did you mean 'Mm'?")
    unit = re.sub(r"[{}]|^[x×]\s*(?=1)|\ssince\s.*", "", unit).replace("−", "-")
    return conversion(unit, si_unit, _other_spellings)


def _other_spellings(unit: str, si_unit: str) -> Iterator[str]:
    """Yield what a unit may stand for if it has lost a slash or a minus sign, as `kg_m3` has.

    Only one spelling has the right dimensions, so nothing is guessed.
    """
    unit = re.sub(r"[ _]?\bper[ _]|_per_", "/", unit)
    unit = re.sub(r"\((\w+) ?/ ?(\w+)\)(?:\^|\*\*)?[2²]", r"\g<1>2 / \g<2>2", unit)
    unit = re.sub(r"^/", "1/", unit).replace("·", " ")
    yield unit.replace("_", " ")
    yield re.sub("[ _]", "/", unit)
    if si_unit == "m^-3":
        yield f"1/{unit}"
    yield _OTHER_NAMES.get(unit.lower(), unit)
    # FITS files often have units in capitals. MM and MHZ stay refused: M may be milli or mega.
    if unit.isupper() and not re.search(r"\bM(?!IN)[A-Z]", unit):
        yield from _other_spellings(unit.lower().replace("hz", "Hz"), si_unit)


def measures(unit: str, si_unit: str) -> bool:
    """Whether a heading's unit converts to `si_unit`."""
    try:
        return bool(unit and heading_conversion(unit, si_unit))
    except ValueError:
        return False
