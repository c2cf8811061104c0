"""Judges whether objects cover the floods, are in the right unit, and count once."""

from __future__ import annotations

from collections.abc import Sequence

from dikerisk.consequences.damage_sets import is_national, national_categories
from dikerisk.geo.windows import intersection
from dikerisk.grid import Window
from dikerisk.inputs.consequences.object_sources import KEY
from dikerisk.inputs.consequences.objects import ObjectRaster, Objects
from dikerisk.inputs.scene.wording import names, with_details, with_shares
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.survey import STUDY, Survey, Tally
from dikerisk.language import Text, figure, percentage
from dikerisk.notices import listing

#: Smaller shares of cells are edges, or a road that passes.
_EDGES, _NEIGHBOURS = 1e-3, 0.05
_HECTARE = 1e4
#: No cell holds more floors than this.
_MOST_FLOORS = 60
_TEXTS = {
    "objects-elsewhere": Text(
        "These objects lie wholly outside the flood maps, and give no damage: {}. Check the area "
        "and the CRS.",
        "Deze objecten liggen helemaal buiten de overstromingskaarten, en geven geen schade: {}. "
        "Controleer het gebied en het CRS.",
    ),
    "flood-beyond-exposure": Text(
        "These flood maps lie wholly outside the objects, so none is counted in their floods: {}. "
        "Check the area and the CRS of both.",
        "Deze overstromingskaarten liggen helemaal buiten de objecten, zodat er geen meetelt in "
        "hun overstroming: {}. Controleer van beide het gebied en het CRS.",
    ),
    "objects-per-cell": Text(
        "These rasters name no unit, and are read as m2, metres or objects per cell: {}. If they "
        'are per hectare, give a unit such as unit = "m2/ha".',
        "Deze rasters noemen geen eenheid, en zijn gelezen als m2, meters of objecten per cel: {}. "
        'Geef een eenheid zoals unit = "m2/ha" als ze per hectare zijn.',
    ),
    "objects-lacking": Text(
        "No objects are given for these categories, so they have no damage: {}.",
        "Voor deze categorieën zijn geen objecten opgegeven, dus ze hebben geen schade: {}.",
    ),
    "objects-incomplete": Text(
        "These rasters of objects leave out part of the flooded area, where they give no damage: "
        "{}.",
        "Deze rasters met objecten missen een deel van het overstroomde gebied, en geven daar geen "
        "schade: {}.",
    ),
    "no-object-flooded": Text(
        "No object of {} lies in the flooded area.",
        "Geen enkel object uit {} ligt in het overstroomde gebied.",
    ),
    "objects-unit-doubtful": Text(
        "These rasters were read as m2 per cell, but do not look like that: {}. Give their unit, "
        'such as unit = "m2/ha", or "m2/m2" for a share of the cell.',
        "Deze rasters zijn gelezen als m2 per cel, maar lijken dat niet te zijn: {}. Geef de "
        'eenheid op, zoals unit = "m2/ha", of "m2/m2" voor een deel van de cel.',
    ),
    "objects-twice": Text(
        "Several inputs put the same category in the same cells, and all are counted: {}. Check "
        "that they do not hold the same objects.",
        "Meer bestanden zetten dezelfde categorie in dezelfde cellen, en ze tellen allemaal mee: "
        "{}. Controleer of ze niet dezelfde objecten bevatten.",
    ),
    "objects-and-land-use": Text(
        "The land use gives damage too in {} of the flooded cells with objects, and the two are "
        "added. Where a class of land use stands for those same objects, they count twice: give "
        "that class the category none.",
        "Het landgebruik geeft ook schade in {} van de overstroomde cellen met objecten, en beide "
        "worden opgeteld. Waar een klasse van het landgebruik voor diezelfde objecten staat, "
        "tellen ze dubbel: geef die klasse dan de categorie none.",
    ),
}


def _say(findings: Findings, code: str, detail: str) -> None:
    if detail:
        findings.notify(code, _TEXTS[code].format(detail), KEY)


def check_object_headers(
    objects: Objects, floods: Sequence[tuple[str, Window]], has_land_use: bool, findings: Findings
) -> None:
    """`floods` has the label and the extent of each depth map."""
    meets = [
        [intersection(source.extent, extent).cells > 0 for _, extent in floods]
        for source in objects.sources
    ]
    away = names(s.label for s, own in zip(objects.sources, meets, strict=True) if not any(own))
    if away and not any(map(any, meets)):
        cause = Text(
            "It misses the flooded area: it overlaps none of the flood maps",
            "Het mist het overstroomde gebied: het overlapt met geen overstromingskaart",
        )
        remedy = Text("Check the area and the CRS", "Controleer het gebied en het CRS")
        findings.problem(away, "", cause, remedy, KEY)
        return
    _say(findings, "objects-elsewhere", away)
    missed = (label for at, (label, _) in enumerate(floods) if not any(own[at] for own in meets))
    _say(findings, "flood-beyond-exposure", names(missed))
    bands = [raster.band for raster in objects.rasters.values()]
    unclear = (
        b.label for b in bands if not b.unit_known and abs(b.cell_area / _HECTARE - 1) > 0.01
    )
    _say(findings, "objects-per-cell", names(unclear))
    if not has_land_use:
        categories = enumerate(objects.functions.categories)
        lacking = (name for index, name in categories if index not in objects.suppliers)
        _say(findings, "objects-lacking", listing(lacking, 30))


def check_objects(objects: Objects, survey: Survey, findings: Findings) -> None:
    flooded, total = survey["flooded", STUDY].positive, survey["objects", STUDY]
    rasters = [(raster, survey["objects", index]) for index, raster in objects.rasters.items()]
    missing = [(raster.label, 1 - tally["within"] / flooded) for raster, tally in rasters]
    _say(findings, "objects-incomplete", with_shares(m for m in missing if m[1] > _EDGES))
    odd = [(raster.label, _oddity(objects, raster, tally)) for raster, tally in rasters]
    _say(findings, "objects-unit-doubtful", with_details(pair for pair in odd if pair[1]))
    if not total["cells"]:
        _say(findings, "no-object-flooded", names(source.label for source in objects.sources))
        return
    tallies = {name: survey["category", at] for at, name in enumerate(objects.functions.categories)}
    twice = (name for name, t in tallies.items() if t["twice"] > _NEIGHBOURS * t["cells"])
    _say(findings, "objects-twice", listing(twice))
    if total["on land use"]:
        same = any(t["as land use"] > _NEIGHBOURS * t["cells"] for t in tallies.values())
        # The national method adds buildings to the urban area around them.
        built = total["on built land"] > _NEIGHBOURS * total["cells"]
        is_likely = same or (built and not is_national(objects.functions))
        text = _TEXTS["objects-and-land-use"].format(
            percentage(total["on land use"] / total["cells"])
        )
        code = "objects-and-land-use"
        findings.notice(code, str(text), text.dutch, KEY, None if is_likely else "assumption")


def _oddity(objects: Objects, raster: ObjectRaster, tally: Tally) -> str:
    """What is unlikely about the largest area in a cell, if anything."""
    band, most = raster.band, tally.largest
    if band.quantity.unit != "m2" or band.per_area or not most:
        return ""
    name = objects.functions.categories[raster.categories[0]]
    is_land = is_national(objects.functions) and national_categories()[name].is_land
    too_much = most > 1.05 * band.cell_area * (1 if is_land else _MOST_FLOORS)
    # A cell that is wholly covered has 10,000 m2 a hectare, or a share of 1.
    per_hectare = abs(most / _HECTARE - 1) < 1e-3 and most > 1.05 * band.cell_area
    is_share = most <= 1 and band.cell_area > 2
    if too_much or (not band.unit_given and (per_hectare or is_share)):
        text = Text("up to {} in a cell of {} m2", "tot {} in een cel van {} m2")
        return text.format(figure(most, ".6g"), figure(band.cell_area, ".6g"))
    return ""
