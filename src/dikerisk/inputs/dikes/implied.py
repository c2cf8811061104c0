"""What stands in for the sections and the rings in a study that has only parts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries

from dikerisk.inputs.dikes.joins import anchors
from dikerisk.inputs.dikes.layers import Features
from dikerisk.inputs.reading import Reading
from dikerisk.io.tables.ids import plain_id
from dikerisk.language import Text
from dikerisk.notices import listing

#: The id of the ring in a study that names none.
ONLY_RING = "all"


def sections_of_parts(reading: Reading, parts: Features) -> Features:
    """Each part as its own section. An area has no length, so a point stands for it."""
    shapes = parts.shapes.to_numpy()
    shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.point_on_surface(shapes), shapes)
    reading.findings.notice(
        "parts-as-sections",
        "The study has no sections, so each part is one section, with the part's probability.",
        "De studie heeft geen dijkvakken; elk ringdeel is één vak, met de kans van dat ringdeel.",
        "geometry.sections",
    )
    return replace(
        parts,
        shapes=GeoSeries(shapes, index=parts.shapes.index, crs=parts.shapes.crs),
        wanted=parts.wanted & ~reading.excluded["sections"].covers(parts.ids),
    )


def named_rings(
    reading: Reading,
    parts: Features,
    sections: Features | None,
    part_of_section: np.ndarray,
    unnamed: str,
) -> np.ndarray:
    """The ring of each part: by its field `ring`, by that of its sections, or `unnamed`."""
    named: dict[str, dict[str, None]] = {part: {} for part in parts.ids}
    spellings: dict[str, str] = {}
    with reading.attempt("geometry.parts"):
        for layer, owners in ((parts, parts.ids), (sections, part_of_section)):
            if layer is None or (column := layer.fields.find("ring")) is None:
                continue
            for part, ring in zip(owners, layer.fields.ids(column, required=False), strict=True):
                if part and ring:
                    named[part][spellings.setdefault(plain_id(ring), ring)] = None
    if not spellings:
        return np.full(len(parts.ids), unnamed, object)
    counts = np.array([len(named[part]) for part in parts.ids])
    none = Text(
        "Part {} names no ring, while other parts do",
        "Ringdeel {} noemt geen dijkring, terwijl andere ringdelen dat wel doen",
    )
    several = Text(
        "Part {} and its sections name different rings",
        "Ringdeel {} en zijn vakken noemen verschillende dijkringen",
    )
    remedy = Text(
        'Give each part one ring in its field `ring`, or ignore it with columns = { ring = "" }',
        "Geef elk ringdeel één dijkring in het veld `ring`, of negeer dat veld met "
        'columns = { ring = "" }',
    )
    for rows, cause in (
        (parts.wanted & (counts == 0), none),
        (parts.wanted & (counts > 1), several),
    ):
        if rows.any():
            with reading.findings.about("geometry.parts"):
                parts.fields.problem(rows, cause.format(listing(parts.ids[rows])), remedy)
            reading.faulty.add("geometry.parts")
    return np.array([next(iter(named[part]), "") for part in parts.ids], object)


def rings_of_parts(reading: Reading, parts: GeoDataFrame) -> GeoDataFrame | None:
    """Rings that hold no land, only a point for each of their parts."""
    placed = parts[parts.geometry.notna() & (parts["ring"] != "")]
    if placed.empty:
        return None
    members = dict(list(placed.groupby("ring", sort=False).geometry))
    points = [shapely.multipoints(anchors(shapes.to_numpy())) for shapes in members.values()]
    grouping = (
        Text("all parts form one ring", "alle ringdelen vormen één dijkring")
        if list(members) == [ONLY_RING]
        else Text("the field `ring` groups the parts", "het veld `ring` groepeert de ringdelen")
    )
    text = Text(
        "The study has no ring outlines (geometry.rings), so {}, and only land that a flood map "
        "reaches counts as studied. Elsewhere the maps are empty: the risk is unknown, not zero.",
        "De studie heeft geen dijkringgrenzen (geometry.rings): {}, en alleen land dat op een "
        "overstromingskaart onderloopt, geldt als onderzocht. Elders zijn de kaarten leeg: het "
        "risico is daar onbekend, niet nul.",
    ).format(grouping)
    reading.findings.notice("no-rings", text, text.dutch, "geometry.rings")
    return GeoDataFrame({"id": list(members)}, geometry=points, crs=parts.crs)
