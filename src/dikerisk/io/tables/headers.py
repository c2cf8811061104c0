"""Which column of a file holds what."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from dikerisk.io.findings import quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.tables.ids import as_id
from dikerisk.notices import listing

# Shapefiles cut field names at ten letters, hence `probabilit` and `aantal_inw`.
_OTHER_NAMES = {
    "name": "naam",
    "section": "section_id section_name dike_section vak vak_id vaknaam vaknummer vaknr vakcode "
    "dijkvak dijkvak_id dijkvaknaam dijkvaknummer",
    "part": "part_id ring_part breach ringdeel ringdeel_id dijkringdeel bres breslocatie "
    "doorbraaklocatie",
    "ring": "ring_id dike_ring dijkring dijkring_id dijkringnummer dijkringnr dijkringnu",
    "order": "volgorde",
    "load": "belasting",
    "mechanism": "failure_mechanism failure_mechanism_id mechanisme faalmechanisme toetsspoor",
    "probability": "probabilit failure_probability pf p_f probability_exceedance "
    "exceedance_probability kans faalkans jaarkans overschrijdingskans faalkans_per_jaar",
    "beta": "\u03b2 reliability_index betrouwbaarheidsindex",
    "scenario": "scenario_id scenario_name scenarionaam scenarionummer ondergrondscenario "
    "subsoil_scenario bodemscenario",
    "scenario_probability": "scenariokans kans_scenario p_scenario scenario_p scenario_prob "
    "probability_scenario scenario_weight scenariogewicht kans_van_voorkomen weight gewicht weging "
    "wegingsfactor",
    "alpha_load": "alpha alfa \u03b1 alfa_belasting invloedscoefficient",
    "water_level": "level hydraulic_load waterstand buitenwaterstand waterpeil",
    "frequency": "exceedance_frequency frequentie overschrijdingsfrequentie",
    "return_period": "terugkeertijd herhalingstijd terugkeerperiode",
    "depth": "water_depth diepte waterdiepte overstromingsdiepte",
    "velocity": "flow_velocity snelheid stroomsnelheid",
    "rise_rate": "rate_of_rise stijgsnelheid",
    "damage": "schade",
    "category": "categorie schadecategorie",
    "max_damage": "maximum_damage maxdam max_schade maximale_schade maximumschade",
    "factor": "damage_factor schadefactor",
    "mortality": "mortaliteit sterftekans",
    "code": "land_use land_use_code class gridcode klasse landgebruik grondgebruik bodemgebruik",
    "population": "people inhabitants inwoners aantal_inwoners aantal_inw aant_inw inwoner "
    "bevolking",
}
_NOT_ALPHANUMERIC = re.compile(r"[\W_]")
_UNIT = re.compile(
    r"\(([^()]*)\)|\[([^\[\]]*)\]|(?<=\w)[ _](?:in[ _])?([cm]?m)(?:[ _+]*nap)?$", re.IGNORECASE
)


def fold(text: object) -> str:
    """Only the letters and digits of a name, in lower case and without accents."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKD", as_id(text).casefold()))


def header_key(header: object) -> str:
    """A header without its unit, folded.

    >>> header_key(" Water level [m+NAP] ")
    'waterlevel'
    """
    return fold(_UNIT.sub("", as_id(header)))


def header_unit(header: object) -> str:
    """What a header has in brackets, the length unit that it ends in, or its per cent sign."""
    text = as_id(header)
    inside = " ".join(map("".join, _UNIT.findall(text))).strip()
    return inside or ("%" if "%" in text else "")


_ALIASES = {name: frozenset(map(fold, others.split())) for name, others in _OTHER_NAMES.items()}


def spellings(name: str) -> frozenset[str]:
    """The folded headers that stand for one of our column names."""
    return _ALIASES.get(name, frozenset()) | {fold(name)}


def find_column(columns: Iterable[str], name: str, source: Source) -> str | None:
    """The column that holds `name`: the user's choice, our own name, or a usual other one.

    Raises `InputError` if the user's choice is absent or several columns qualify. Mapping a
    name to "" says that the file has no such column.
    """
    columns = list(columns)
    if name in source.columns:
        wanted = source.columns[name]
        return named_column(columns, wanted, source) if wanted else None
    taken = {fold(column) for column in source.columns.values() if column}
    free = [column for column in columns if fold(column) not in taken]
    found = [column for column in free if header_key(column) == fold(name)]
    found = found or [column for column in free if header_key(column) in spellings(name)]
    if len(found) > 1:
        raise source.error(
            f"Several columns could hold {name}: {listing(map(quoted, found))}",
            f'Keep one, or choose: {{ path = "...", columns = {{ {name} = "{found[0]}" }} }}',
        )
    return found[0] if found else None


def named_column(columns: Iterable[str], wanted: str, source: Source) -> str:
    """The column that the user named, whatever its letter case and spaces."""
    columns = list(columns)
    found = (
        [column for column in columns if as_id(column) == as_id(wanted)]
        or [column for column in columns if _loose(column) == _loose(wanted)]
        # "depth" finds "depth (m)", but "beta (2050)" does not find "beta (2023)".
        or [column for column in columns if _loose(_UNIT.sub("", as_id(column))) == _loose(wanted)]
    )
    if len(found) > 1:
        raise source.error(
            f"{quoted(wanted)} could be any of the columns {listing(map(quoted, found))}",
            "Give its whole header, and give each column its own",
        )
    if found:
        return found[0]
    raise source.error(
        f"There is no column {quoted(wanted)}",
        f"{suggestion(wanted, map(str, columns))}The columns are {listing(columns, 20)}",
    )


def _loose(text: object) -> str:
    return re.sub(r"[\s_-]", "", as_id(text).casefold())
