"""Loads by location: each section takes that of the nearest point of a layer."""

from __future__ import annotations

import numpy as np
import shapely
from pyproj import CRS

from dikerisk.inputs.dikes.joins import IMPOSSIBLE, anchors
from dikerisk.inputs.dikes.links import link
from dikerisk.inputs.dikes.loads import Loads
from dikerisk.inputs.reading import Reading
from dikerisk.inputs.schema.values import Input
from dikerisk.io.vectors import vector_files
from dikerisk.io.vectors.crs import datum_notices
from dikerisk.io.vectors.layers import read_with_fields
from dikerisk.language import Text, figure
from dikerisk.notices import listing

_KEY = "geometry.load_locations"
_NAMES = ("load", "location", "locatie", "name", "id")
#: In m, from the middle of a section.
_FAR = 2000.0


def nearest_loads(
    reading: Reading, given: Input, ids: np.ndarray, shapes: np.ndarray, crs: CRS, loads: Loads
) -> np.ndarray:
    """The load's name for each of these sections; None where a fault was reported."""
    names = np.full(len(ids), None, object)
    with reading.attempt(_KEY):
        source = reading.source(_KEY, given)
        layer, fields = read_with_fields(source, reading.crs, reading.findings, _NAMES)
        reading.record(vector_files(source))
        reading.findings.notices += datum_notices([(source.label, layer.crs)], crs)
        (column,) = fields.require(_NAMES)
        if reading.has_fault("loads"):
            return names
        if not loads.drivers:
            raise source.error(
                Text(
                    "The study has no loads for these locations",
                    "De studie heeft geen belastingen voor deze locaties",
                ),
                Text("Add [loads.NAME]", "Voeg [loads.NAME] toe"),
            )
        links = link(fields, column, list(loads.drivers), "load")
        tree = shapely.STRtree(layer.geometry.to_crs(crs).to_numpy())
        (rows, nearest), distances = tree.query_nearest(anchors(shapes), return_distance=True)
        # A tie goes to the first name, whatever the order of the features.
        order = np.lexsort((links.ids[nearest].astype(str), rows))
        first = order[np.unique(rows[order], return_index=True)[1]]
        rows, nearest, distances = rows[first], nearest[first], distances[first]
        if (distances > IMPOSSIBLE).any():
            raise source.error(
                Text(
                    "The nearest load location is over {} km from section {}",
                    "De dichtstbijzijnde belastinglocatie ligt meer dan {} km van dijkvak {}",
                ).format(
                    figure(IMPOSSIBLE / 1000, "g"), listing(ids[rows[distances > IMPOSSIBLE]])
                ),
                Text(
                    "Check that it is the right layer, and its CRS",
                    "Controleer of dit de juiste laag is, en het CRS ervan",
                ),
            )
        links.ids[links.refused] = None
        names[rows] = links.ids[nearest]
        far = distances > _FAR
        pairs = zip(ids[rows[far]], distances[far], strict=True)
        if text := listing(f"{section} ({distance:.0f} m)" for section, distance in pairs):
            reading.findings.notice(
                "load-location-far",
                f"Sections that lie far from the load location that they take: {text}.",
                f"Vakken die ver van hun belastinglocatie liggen: {text}.",
            )
    return names
