"""The rings and parts that take part in a run, with each ring's relief and evacuation."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from geopandas import GeoDataFrame

from dikerisk.consequences import Evacuation
from dikerisk.errors import InputError
from dikerisk.inputs.dikes.assembly import Defences
from dikerisk.inputs.dikes.implied import rings_of_parts
from dikerisk.inputs.dikes.layers import Features
from dikerisk.inputs.dikes.links import among
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.study import RingKeys
from dikerisk.io.findings import Findings, quoted, suggestion
from dikerisk.io.sources import Source
from dikerisk.io.tables.ids import match_ids
from dikerisk.language import Text, figure
from dikerisk.notices import listing
from dikerisk.study import Relief

MAX_PARTS_PER_RING = 1_000


@dataclass(frozen=True, eq=False)
class Systems:
    """Layers as in `Study`, both in the CRS of the rings; None if they could not be read.

    Where the study has no layer of rings, a ring's shape is the points of its parts.
    """

    rings: GeoDataFrame | None
    parts: GeoDataFrame | None
    relief: dict[str, Relief]
    evacuation: dict[str, Evacuation]


def read_systems(reading: Reading, defences: Defences) -> Systems:
    parts = _parts(reading, defences, defences.parts) if defences.parts else None
    layer, rings = defences.rings or defences.parts, None
    if defences.rings:
        rings = _rings_in_use(reading, defences.rings, parts)
    elif parts is not None and reading.lacks("geometry.rings"):
        rings = rings_of_parts(reading, parts)
    if layer is None or rings is None:
        return Systems(None, parts, {}, {})
    known = layer.ids if defences.rings else np.unique(defences.ring_of_part)
    overrides = _overrides(reading, known[known != ""], layer.label)
    own = {ring: overrides.get(ring, RingKeys()) for ring in rings["id"]}
    relief = {ring: keys.relief or reading.keys.scenarios.relief for ring, keys in own.items()}
    if parts is not None and defences.parts:
        parts = parts.to_crs(rings.crs)
        _check_rings(reading, parts, relief, defences.parts.label)
    return Systems(rings, parts, relief, _evacuation(reading, own))


def _rings_in_use(
    reading: Reading, layer: Features, parts: GeoDataFrame | None
) -> GeoDataFrame | None:
    keep = layer.shapes.notna().to_numpy()
    if not keep.any():
        return None
    if parts is not None and (in_use := keep & among(layer.ids, set(parts["ring"]))).any():
        if idle := listing(layer.ids[keep & ~in_use]):
            reading.findings.notice(
                "rings-left-out",
                f"Rings without a part were left out: {idle}.",
                f"Dijkringen zonder ringdeel zijn weggelaten: {idle}.",
                "geometry.rings",
            )
        keep = in_use
    shapes = layer.shapes[keep]
    return GeoDataFrame({"id": layer.ids[keep]}, geometry=shapes.to_numpy(), crs=shapes.crs)


def _parts(reading: Reading, defences: Defences, layer: Features) -> GeoDataFrame:
    emptied = layer.wanted & among(layer.ids, defences.emptied_parts)
    keep, drivers = layer.wanted & ~emptied, {}
    if names := listing(layer.ids[emptied]):
        reading.findings.notice(
            "parts-left-out",
            f"Parts left out because all their sections are excluded: {names}.",
            f"Ringdelen die zijn weggelaten omdat al hun vakken zijn uitgesloten: {names}.",
            "exclude",
        )
    if defences.sections is not None:
        drivers = dict(zip(defences.sections["part"], defences.sections["driver"], strict=True))
        bare = keep & ~among(layer.ids, drivers)
        if bare.any() and not reading.has_fault("geometry.sections", "geometry.parts"):
            layer.fields.problem(
                bare,
                Text(
                    "No section belongs to part {}", "Bij ringdeel {} hoort geen enkel dijkvak"
                ).format(listing(layer.ids[bare])),
                Text(
                    "Add its sections, name it in their field `part`, or list it under "
                    "exclude.parts",
                    "Voeg de dijkvakken toe, noem het ringdeel in hun veld `part`, of zet het "
                    "onder exclude.parts",
                ),
            )
    order, fields = np.full(keep.sum(), np.nan), layer.fields.rows(keep)
    asked = [reading.keys.scenarios.relief, *(k.relief for k in reading.keys.rings.values())]
    # Without upstream relief the field is not needed, so a fault in it does no harm.
    if "upstream" not in asked:
        fields = replace(fields, findings=Findings())
    with (
        reading.attempt("order") if "upstream" in asked else suppress(InputError),
        reading.findings.about("geometry.parts"),
    ):
        if (column := fields.find("order")) is not None:
            order, refused = fields.read(column, "order", required=False)
            reading.faulty.update(["order"] if refused.any() else [])
    columns = {
        "id": layer.ids[keep],
        "ring": defences.ring_of_part[keep],
        "driver": [drivers.get(part, "") for part in layer.ids[keep]],
        "order": order,
    }
    return GeoDataFrame(columns, geometry=layer.shapes[keep].to_numpy(), crs=layer.shapes.crs)


def _overrides(reading: Reading, rings: np.ndarray, label: str) -> dict[str, RingKeys]:
    given = reading.keys.rings
    matches = match_ids(given, rings)
    overrides: dict[str, RingKeys] = {}
    for name, keys in given.items():
        if name not in matches:
            reading.problem(
                f"rings.{name}",
                Text("There is no ring {} in {}", "Er is geen dijkring {} in {}").format(
                    quoted(name), label
                ),
                suggestion(name, rings)
                + Text("The rings are {}", "De dijkringen zijn {}").format(listing(rings)),
            )
        elif overrides.setdefault(matches[name], keys) is not keys:
            reading.problem(
                f"rings.{name}",
                Text("Ring {} is given twice", "Dijkring {} komt twee keer voor").format(
                    matches[name]
                ),
                Text("Keep one", "Houd er één"),
            )
    return overrides


def _check_rings(
    reading: Reading, parts: GeoDataFrame, relief: dict[str, Relief], label: str
) -> None:
    for ring, members in parts.groupby("ring", sort=False):
        if len(members) > MAX_PARTS_PER_RING:
            raise Source(label, key="geometry.parts").error(
                Text(
                    "The ring has {} parts; the limit is {}",
                    "De dijkring heeft {} ringdelen; de grens is {}",
                ).format(figure(len(members), ","), figure(MAX_PARTS_PER_RING, ",")),
                Text(
                    "Merge parts whose floods are alike",
                    "Voeg ringdelen samen waarvan de overstromingen op elkaar lijken",
                ),
                Text("ring {}", "dijkring {}").format(ring),
            )
        if relief.get(ring) != "upstream" or reading.has_fault("order"):
            continue
        # A part that is alone on its driver relieves no other, so any order will do.
        shared = members.duplicated("driver", keep=False)
        parts.loc[members.index[~shared & members["order"].isna()], "order"] = 1.0
        lacking = shared & members["order"].isna()
        equal = members.duplicated(["driver", "order"], keep=False) & members["order"].notna()
        for rows, cause in (
            (
                lacking,
                Text(
                    "Upstream relief needs an order, and the part has none",
                    "Ontlasting van bovenstrooms vraagt een volgorde, en het ringdeel heeft er "
                    "geen",
                ),
            ),
            (
                equal & (members["driver"] != ""),
                Text("These parts have the same order", "Deze ringdelen hebben dezelfde volgorde"),
            ),
        ):
            if rows.any():
                reading.findings.problem(
                    label,
                    Text("part {}", "ringdeel {}").format(listing(members["id"][rows])),
                    cause,
                    Text(
                        "Number the parts in a field `order`, from 1 for the one that is loaded "
                        "first",
                        "Nummer de ringdelen in een veld `order`, vanaf 1 voor het deel dat het "
                        "eerst wordt belast",
                    ),
                    "geometry.parts",
                )


def _evacuation(reading: Reading, rings: dict[str, RingKeys]) -> dict[str, Evacuation]:
    shared = reading.keys.evacuation.evacuation()
    given = {
        ring: (keys.evacuation and keys.evacuation.evacuation()) or shared
        for ring, keys in rings.items()
    }
    if without := listing(ring for ring, evacuation in given.items() if evacuation is None):
        reading.findings.notice(
            "no-evacuation",
            f"No evacuation is given for ring {without}, so nobody leaves and LIR equals PR.",
            f"Voor dijkring {without} is geen evacuatie opgegeven; niemand vertrekt, dus het LIR "
            "is gelijk aan het PR.",
            "evacuation.fraction",
        )
    return {ring: evacuation or Evacuation() for ring, evacuation in given.items()}
