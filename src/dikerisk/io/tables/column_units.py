"""The unit of a column, from its header, from the lines above the table, and from the study."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dikerisk.errors import InputError
from dikerisk.io.findings import Findings, quoted
from dikerisk.io.sources import Source
from dikerisk.io.tables.headers import column_place
from dikerisk.io.tables.quantities import LEVEL, Quantity
from dikerisk.io.units import (
    Mention,
    Term,
    Unit,
    datum_in,
    is_ambiguous,
    parse_unit,
    unit_endings,
    without_brackets,
)
from dikerisk.language import Text

_UNIT_LINE = re.compile(r"#?\s*(?:units?|eenheid|eenheden)\s*[=:,;\t]\s*(.*)", re.IGNORECASE)
#: Words that qualify a number and are no unit: years, percentiles, statistics, places, sources.
_QUALIFIERS = re.compile(
    r"(?<![^\W_])(?:(?:19|20|21|22)\d\d|\d{1,3}(?:[.,]\d+)? ?(?:%|pct|perc)|(?:pct|perc)[ _]?\d\d?"
    r"(?![\d,.])|t ?=? ?\d+|(?:in|ex)cl?\.?[ _]?(?:btw|vat)?|btw|vat|prijspeil|pp|price[ _]level"
    r"|max|maximum|maximaal|minimum|mean|avg|average|gem|gemiddelde?|median|mediaan|tot|total|totaal"
    r"|new|nieuw|old|oud|huidig|current|est|estimated?|geschat|obs|observed|gemeten|measured|sim"
    r"|berekend|computed|model|direct|indirect|optional|optioneel|binnen|buiten|inner|outer|netto"
    r"|bruto|sd|cov|id|nr|mhw|ahn\d?|wbi|boi|ssm|jrc|lcc|ref|val|low|high|laag|hoog|piek|peak|top"
    r"|r?km(?:[ _]\d+|\d\d+)(?:[.,]\d+)?|\d+(?:[.,]\d+)?[ _]?km"
    r"|per[ _](?:(?:dijk)?vak|section|doorsnede|cross[ _-]section|traject|ring|ringdeel|part"
    r"|(?:faal)?mechanisme?|scenario|maatregel|measure|categor(?:y|ie)|klasse|class|dijk|dike))"
    r"(?![^\W_])",
    re.IGNORECASE,
)
_MULTIPLIER = re.compile(
    r"(?<![a-z])\d*e[+-]\d|\de\d|10\^|(?:(?<![a-z])x|[\u00d7*]) ?(?:\u20ac ?)?\d", re.IGNORECASE
)
_RARE_UNIT = re.compile(
    r"(?<![^\W_])(?:fathom|vadem|furlong|duim|mile|mijl|knot|knopen|bunder|cent|mille|lakh|yen|chf"
    r"|pound|pond|weeks?|weken|months?|maand|maanden|eeuw|century|decade|log|log10|ln"
    r"|pc|prc|proc|percnt|procentpunt(?:en)?|bp)s?(?![^\W_])",
    re.IGNORECASE,
)
_PER = re.compile(r"(?<![^\W_])per(?![^\W_])|[$\u20ac\u00a3\u00a5]", re.IGNORECASE)
#: A probability over several years. One "after 50 years" is a yearly one, in the future.
_SPAN = re.compile(
    r"(?<![/:=\d.,])(?<!na[ _])(?<!after[ _])(?<![tT])"
    r"(?:[2-9]|\d{2,3})[ _-]?(?:jaar|jr|years?|yrs?)(?![a-z])"
    r"|planperiode|levensduur|life[ _]?time",
    re.IGNORECASE,
)
_EURO = Term("money", 1.0)


class Preamble(NamedTuple):
    """What stands above a table's header, and in notes under its last row."""

    #: From lines such as `#UNIT=ft`.
    units: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()


def read_preamble(
    lines: Sequence[str], quantities: Sequence[Quantity], source: Source, findings: Findings
) -> Preamble:
    """Warns of a stated unit that is unknown, or that belongs to none of these quantities."""
    units, titles = [], []
    for line in lines:
        if (stated := _UNIT_LINE.fullmatch(line.strip().strip('"'))) is None:
            titles.append(line)
            continue
        for piece in re.split(r"[;\t|]|,(?!\d)", stated[1]):
            text = re.sub(r"^.* in (?=\S)", "", piece).strip(' "')
            unit = parse_unit(text)
            if unit and any(fits(unit, quantity) for quantity in quantities):
                units.append(text)
            elif text.casefold() != "si" and (unit is None or unit.size != 1):
                findings.notice(
                    "unit-not-understood",
                    f"{source.label} states the unit {quoted(text)}, which is unknown or fits no "
                    "single column. It was not applied. Put a known unit in the column's header.",
                    f"{source.label} noemt de eenheid {quoted(text)}, die onbekend is of niet bij "
                    "één kolom hoort. Die is niet toegepast. Zet een bekende eenheid in de kop.",
                    source.key,
                )
    return Preamble(tuple(dict.fromkeys(units)), tuple(titles))


@dataclass(frozen=True)
class ColumnUnit:
    """Weighs all that is said of one column's unit."""

    header: str
    quantity: Quantity
    source: Source
    findings: Findings
    preamble: Preamble
    #: The column's own name, if the header starts with it.
    stem: str = ""
    #: The header names a curve or a mechanism, as in a wide table, and may hold anything.
    is_name: bool = False

    def factor(self) -> float | None:
        """None if no unit is stated. Raises `InputError` if the statements cannot all be true."""
        stated, unclear = self._in_header()
        if self.quantity.units == LEVEL:
            for text in (self.header, *self.preamble.units, self.source.unit or ""):
                self.findings.datum(datum_in(text), self.source.label, self.source.key)
        for text in (*self.preamble.units, self.source.unit or ""):
            if (unit := parse_unit(text)) and fits(unit, self.quantity):
                stated.append(Mention(text, unit))
                unclear = [] if text == self.source.unit else unclear
        for text in unclear:
            self._warn_unclear(text, self.header, stated)
        if not stated:
            self._check_titles()
            return None
        unit = self._combined(stated)
        if (factor := self.quantity.factor(_with_euros(unit, self.quantity))) is None:
            raise self._unfit(" ".join(mention.text for mention in stated))
        per_area = any(term.power < 0 for term in unit.terms)
        if self.quantity.units[0] == "euro/m2" and factor != 1 and not per_area:
            self._warn(
                f"names no area, so its amounts were taken as {stated[0].text} per m2",
                f"noemt geen oppervlak; de bedragen zijn gelezen als {stated[0].text} per m2",
            )
        elif factor != 1 and not any(mention.certain for mention in stated):
            self._warn(
                f"ends in {quoted(stated[0].text)}, which was taken for its unit",
                f"eindigt op {quoted(stated[0].text)}; dat is als eenheid gelezen",
            )
        return factor

    def _in_header(self) -> tuple[list[Mention], list[str]]:
        """The units in the header, and the pieces that may be one."""
        stated, unclear = [], []
        if "1/year" in self.quantity.units and (span := _SPAN.search(self.header)):
            unclear += [] if _PER.search(self.header) else [span[0]]
        outside = without_brackets(self.header)[len(self.stem) :]
        pieces = [*re.findall(r"([(\[])([^()\[\]]*)[)\]]", self.header), ("", outside)]
        for bracket, whole in pieces:
            text = _QUALIFIERS.sub(" ", whole).strip(" _,;")
            # A bare number is a year or a return period, except for the usual thousand.
            if re.fullmatch(r"-?|(?!1[., ]?000$)[\d.,]+", text) or (text.isdigit() and not bracket):
                continue
            mention, rest = self._unit_within(text, bracket)
            if _MULTIPLIER.search(rest):
                raise self._unfit(whole, multiplier=True)
            if self._may_be_unit(rest, bracket, alone=mention is None):
                unclear.append(whole.strip(" _"))
            elif mention and mention.unit and fits(mention.unit, self.quantity):
                stated.append(mention)
                # In (ct/m2) only the second half is known.
                if bracket and mention.text[0] == "/" and 0 < len(rest.strip()) <= 4:
                    unclear.append(whole)
            elif mention and mention.unit and self._contradicts(mention, mention.unit, bracket):
                unclear.append(mention.text)
        return stated, unclear

    def _unit_within(self, text: str, bracket: str) -> tuple[Mention | None, str]:
        """The unit that the text is or holds, and the text that is left."""
        if bracket and (unit := parse_unit(text) or parse_unit(text, in_name=True)):
            return (Mention(text, unit) if unit.terms else None), ""
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
        found = []
        for mention, rest, is_last in _windows(spaced):
            unit = mention.unit or Unit()
            # In max_damage_ha the area can only be what the amount is per.
            inverse = Unit(tuple(term._replace(power=-term.power) for term in unit.terms))
            if unit.dimension == {"length": 2} and fits(inverse, self.quantity):
                mention, unit = Mention(mention.text, inverse), inverse
            is_fit = fits(unit, self.quantity) and mention.text.casefold() != "in"
            # In k_m_day the k is the permeability, and no thousand.
            if not is_fit and mention.text == self.header and re.match(r"[kK][ _]", self.header):
                continue
            if is_last or (mention.certain and (is_fit or unit.has("multiplier"))):
                # In "level rise 50 cm" the unit may be that of the 50.
                if unit.dimension == {"length": 1} and re.search(r"(?<![^\W_])\d+\W*$", rest):
                    mention = mention._replace(certain=False)
                found.append((mention.certain, len(unit.terms), is_fit, mention, rest))
        best = max(found, key=lambda option: option[:3], default=None)
        if best is None or best[3].text.casefold() == "in":
            return None, text
        return best[3:]

    def _may_be_unit(self, text: str, bracket: str, *, alone: bool) -> bool:
        text = text.strip(" _,;")
        if not text or self.is_name:
            return False
        if _PER.search(text) or _RARE_UNIT.search(text) or re.search(r"/ ?(?![\d ])|/$", text):
            return True
        if _is_plain(self.quantity) or not alone:
            return bool(bracket and alone and re.fullmatch(r"1? ?/ ?[\d.,]+", text))
        if bracket:
            is_last = self.header.rstrip(")").endswith(text)
            return text.isalpha() and (bracket == "[" or (text.islower() and is_last))
        return bool(self.stem) and text.isalpha() and 1 < len(text) <= 3

    def _contradicts(self, mention: Mention, unit: Unit, bracket: str) -> bool:
        """For a unit of something else: raises if that is beyond doubt, and is True if in doubt."""
        kinds = {term.kind for term in unit.terms}
        only_per = all(term.power < 0 for term in unit.terms)
        if kinds <= {"object", "cell", "people"} and not only_per:
            return "euro" in self.quantity.units
        if is_ambiguous(mention.text) or kinds <= {"year"}:
            return False
        if "multiplier" in kinds and (not self.is_name or kinds <= {"multiplier", "year"}):
            raise self._unfit(mention.text, multiplier=True)
        if _is_plain(self.quantity):
            if only_per and kinds & {"length", "time"}:
                raise self._unfit(mention.text)
            return not self.is_name and not kinds <= {"object", "cell", "people"}
        if bracket or only_per or len(unit.terms) > 1 or "other money" in kinds:
            raise self._unfit(mention.text)
        return True

    def _combined(self, stated: list[Mention]) -> Unit:
        """One may say k€ and another per ha; two that speak of the same must agree."""
        sides: dict[str, tuple[Unit, str]] = {}
        is_per_year = "m/year" in self.quantity.units
        for text, unit, _ in stated:
            terms = [term for term in (unit or Unit()).terms if term.kind != "datum"]
            above = Unit(tuple(term for term in terms if term.power > 0))
            below = Unit(tuple(term for term in terms if term.power < 0))
            is_multiplier = all(term.kind == "multiplier" for term in above.terms)
            for side, part in (("times" if is_multiplier else "above", above), ("below", below)):
                if not part.terms or (set(part.dimension) == {"year"} and not is_per_year):
                    continue
                earlier, other = sides.setdefault(side, (part, text))
                if abs(earlier.size / part.size - 1) > 1e-5:
                    raise self._clash(other, text)
        if "times" in sides and "above" in sides and sides["above"][0].size != 1:
            times, text = sides.pop("times")
            if times.size != sides["above"][0].size:
                raise self._clash(text, sides["above"][1])
        terms = [term for part, _ in sides.values() for term in part.terms]
        return Unit(tuple(terms)) if terms else stated[0].unit or Unit()

    def _check_titles(self) -> None:
        """A title such as "Amounts x 1000 euro" is too loose to apply, and too telling to drop."""
        for title in self.preamble.titles:
            words = re.sub(r"[()\[\]:;]|\.(?!\d)", " ", title)
            for mention, _, _ in _windows(_QUALIFIERS.sub(" ", words)):
                unit = _with_euros(mention.unit or Unit(), self.quantity)
                if mention.certain and self.quantity.factor(unit) not in (None, 1):
                    return self._warn_unclear(mention.text, title, [])
        return None

    def _warn_unclear(self, text: str, within: str, stated: list[Mention]) -> None:
        ours = stated[-1].text if stated else next(iter(self.quantity.units), "-")
        english, dutch = (f"in {ours}",) * 2
        if ours == "-":
            english, dutch = "as plain numbers", "als gewone getallen"
        where = "" if within == self.header else f" ({quoted(within)})"
        self._warn(
            f"was read {english}; {quoted(text)}{where} may be a unit, and was not applied",
            f"is gelezen {dutch}; {quoted(text)}{where} kan een eenheid zijn, en is niet toegepast",
        )

    def _warn(self, english: str, dutch: str) -> None:
        column, label = quoted(self.header), self.source.label
        self.findings.notice(
            "unit-not-understood",
            f"Column {column} of {label} {english}. Put the right unit in the header, in brackets.",
            f"Kolom {column} van {label} {dutch}. Zet de juiste eenheid tussen haakjes in de kop.",
            self.source.key,
        )

    def _clash(self, one: str, other: str) -> InputError:
        def origin(text: str) -> Text:
            if text in self.preamble.units:
                return Text("the file's unit line", "de eenheidsregel van het bestand")
            if text == self.source.unit:
                return Text("the study's unit", "de unit in de studie")
            return Text("The header's unit", "De eenheid in de kop")

        cause = Text("{}, {}, is not {}, {}", "{}, {}, is niet {}, {}")
        cause = cause.format(origin(one), quoted(one), origin(other), quoted(other))
        cause = Text(*(text[0].upper() + text[1:] for text in (cause, cause.dutch)))
        return self._error(cause, Text("Correct one of the two", "Verbeter een van de twee"))

    def _unfit(self, text: str, *, multiplier: bool = False) -> InputError:
        if multiplier:
            cause = Text(
                "The header holds a multiplier, which is not applied",
                "De kop bevat een vermenigvuldigingsfactor, die niet wordt toegepast",
            )
            remedy = Text(
                "Work it into the numbers and take it out of the header",
                "Verwerk die in de getallen en haal hem uit de kop",
            )
            return self._error(cause, remedy)
        ours = next(iter(self.quantity.units), "-")
        wanted = Text("plain numbers", "gewone getallen") if ours == "-" else ours
        cause = Text(
            "The unit {} cannot be converted to {}", "De eenheid {} is niet om te rekenen naar {}"
        )
        remedy = Text(
            "If this is the right column, convert its numbers and correct the header",
            "Is dit de juiste kolom, reken dan de getallen om en verbeter de kop",
        )
        return self._error(cause.format(quoted(text), wanted), remedy)

    def _error(self, cause: Text, remedy: Text) -> InputError:
        return self.source.error(cause, remedy, column_place(self.header))


def _windows(text: str) -> Iterator[tuple[Mention, str, bool]]:
    """Each run of words that is a unit, the other words, and whether it comes last."""
    text = unicodedata.normalize("NFC", text)[:160].rstrip()
    ends = [gap.start() for gap in re.finditer(r"[\s_,]+|(?<=%)(?=\w)", text)]
    for end in (len(text), *reversed(ends)):
        for stem, mention in unit_endings(f"~ {text[:end]}"):
            yield mention, f"{stem[1:]} {text[end:]}", end == len(text)


def _is_plain(quantity: Quantity) -> bool:
    return not quantity.units or "-" in quantity.units or quantity.units == ("1:n",)


def _with_euros(unit: Unit, quantity: Quantity) -> Unit:
    """Above amounts, "x 1000" and "per ha" leave the euros out."""
    is_amount = bool(quantity.units) and quantity.units[0].startswith("euro")
    lacks = is_amount and unit.terms and not unit.has("money")
    return Unit((*unit.terms, _EURO)) if lacks else unit


def fits(unit: Unit, quantity: Quantity) -> bool:
    """Whether numbers of this quantity can be in that unit."""
    return quantity.factor(_with_euros(unit, quantity)) is not None
