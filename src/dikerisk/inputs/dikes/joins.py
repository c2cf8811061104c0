"""Which part a section belongs to, and which ring a part."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS

from dikerisk.inputs.dikes.layers import Features
from dikerisk.inputs.dikes.links import among, link
from dikerisk.inputs.reading import Reading
from dikerisk.io.findings import Findings
from dikerisk.io.tables.ids import as_id, match_ids
from dikerisk.language import Text, figure
from dikerisk.notices import listing

# Distances in m. A breach point stands for kilometres of dike; a line or polygon lies along it.
FAR_FROM_POINT, FAR_FROM_SHAPE, FAR_FROM_RING = 5_000.0, 250.0, 500.0
#: A layer that is this far off as a whole is misplaced.
IMPOSSIBLE = 100_000.0
#: A part this near to a ring's outline lies along it.
ALONG = 50.0
#: The runner-up ties if it is within this factor and this many metres of the nearest.
TIE_FACTOR, TIE_MARGIN = 1.05, 1.0

_WORDS = {
    "part": ("Sections", "part", "Vakken", "ringdeel"),
    "ring": ("Parts", "ring", "Ringdelen", "dijkring"),
}


@dataclass(frozen=True, eq=False)
class Join:
    #: The owner's id per feature; "" where there is none.
    owners: np.ndarray
    #: False for features that are excluded, or whose owner is.
    wanted: np.ndarray


def anchors(shapes: np.ndarray) -> np.ndarray:
    """The point that a feature is judged by. A line's ends touch its neighbours: its midpoint."""
    points = shapely.point_on_surface(shapes)
    lines = (shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) > 0)
    merged = shapely.line_merge(shapes[lines])
    points[lines] = shapely.line_interpolate_point(merged, 0.5, normalized=True)
    return points


def join_parts(reading: Reading, parts: Features, rings: Features, crs: CRS) -> Join:
    owners, settled, _ = _stated(reading, parts, rings, "ring")
    open_rows = ~settled & parts.shapes.notna().to_numpy()
    owners[open_rows] = _nearest(reading, parts, open_rows, rings, rings.wanted, "ring", crs)
    return Join(owners, parts.wanted)


def join_sections(
    reading: Reading,
    sections: Features,
    parts: Features,
    rings: Features | None,
    ring_of_part: Join | None,
    crs: CRS,
) -> Join:
    owners, settled, excluded = _stated(reading, sections, parts, "part")
    open_rows = ~settled & sections.shapes.notna().to_numpy()
    stated_rings = np.full(len(owners), "", object)
    if rings and ring_of_part:
        stated_rings = _stated(reading, sections, rings, "ring")[0]
    for ring in dict.fromkeys(stated_rings[open_rows]):
        rows = open_rows & (stated_rings == ring)
        options = (
            ring_of_part.owners == ring if ring and ring_of_part else np.ones(len(parts.ids), bool)
        )
        owners[rows] = _nearest(reading, sections, rows, parts, options, "part", crs)
    wanted = sections.wanted & ~excluded & ~among(owners, parts.ids[~parts.wanted])
    if rings and ring_of_part:
        by_part = dict(zip(parts.ids, ring_of_part.owners, strict=True))
        joined = np.array([by_part.get(part, "") for part in owners], object)
        clash = (
            wanted & (stated_rings != "") & (joined != stated_rings) & (open_rows | (joined != ""))
        )
        if clash.any() and not reading.has_fault("geometry.parts", "geometry.rings"):
            sections.fields.problem(
                clash,
                Text(
                    "Section {} names a ring in which it has no part",
                    "Dijkvak {} noemt een dijkring waarin het geen ringdeel heeft",
                ).format(listing(sections.ids[clash])),
                Text(
                    "Correct its ring or part field, or give that ring a part",
                    "Verbeter het veld ring of part, of geef die dijkring een ringdeel",
                ),
            )
            reading.faulty.add("geometry.sections")
        loose = wanted & open_rows & (stated_rings == "") & (joined != "")
        _check_other_rings(reading.findings, sections, loose, joined, rings, crs)
    return Join(owners, wanted)


def _stated(
    reading: Reading, layer: Features, owners: Features, word: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The owner that a field names, which rows that settles, and which name an excluded one."""
    ids = np.full(len(layer.ids), "", object)
    settled, excluded = np.zeros((2, len(ids)), bool)
    key = f"geometry.{layer.word}s"
    with reading.attempt(key):
        if (column := layer.fields.find(word)) is not None:
            wanted, exclusion = layer.wanted, reading.excluded.get(f"{word}s")
            links = link(
                layer.fields.rows(wanted), column, owners.ids, word, exclusion, required=False
            )
            ids[wanted], excluded[wanted] = links.ids, links.excluded
            settled[wanted] = (links.ids != "") | links.excluded | links.refused
            if links.refused.any():
                reading.faulty.add(key)
            known = match_ids(
                texts := [as_id(c) for c in layer.fields.cells(column)[~wanted]], owners.ids
            )
            ids[~wanted] = [known.get(text, "") for text in texts]
            settled[~wanted] = ids[~wanted] != ""
    return ids, settled, excluded


def _nearest(
    reading: Reading,
    layer: Features,
    rows: np.ndarray,
    owners: Features,
    options: np.ndarray,
    word: str,
    crs: CRS,
) -> np.ndarray:
    """The id of the nearest option for each of these rows. An exact tie goes to the first id."""
    options = options & owners.shapes.notna().to_numpy()
    if not (rows.any() and options.any()):
        return np.full(rows.sum(), "", object)
    order = np.argsort(owners.ids[options], kind="stable")
    names, shapes = owners.ids[options][order], owners.shapes[options].to_crs(crs).to_numpy()[order]
    points = anchors(layer.shapes[rows].to_crs(crs).to_numpy())
    distance, best, second = np.full(len(points), np.inf), *np.zeros((2, len(points)), int)
    placed = np.flatnonzero(np.isfinite(shapely.bounds(points)).all(axis=1))
    usable = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    tree = shapely.STRtree(np.where(usable, shapes, None))
    (which, _), found = tree.query_nearest(points[placed], return_distance=True, all_matches=False)
    distance[placed[which]] = found
    ids, wanted = layer.ids[rows], layer.wanted[rows]
    misplaced = (distance[wanted] > IMPOSSIBLE).all()
    lost = distance > IMPOSSIBLE if misplaced else np.isinf(distance)
    near = np.flatnonzero(~lost)
    which, option = tree.query(points[near], "dwithin", distance[near] * TIE_FACTOR + TIE_MARGIN)
    which = near[which]
    ranked = np.lexsort((option, shapely.distance(points[which], shapes[option]).round(3), which))
    which, option = which[ranked], option[ranked]
    first = np.searchsorted(which, near)
    tied = np.bincount(which, minlength=len(points)) > 1
    best[near], second[near] = option[first], option[first + tied[near]]
    if word == "ring":
        inside = np.flatnonzero(distance == 0)
        along = _ring_along(points[inside], tree.geometries, best[inside])
        moved = inside[along != best[inside]]
        second[moved], tied[moved] = best[moved], True
        best[inside] = along

    if (lost & wanted).any():
        reading.findings.problem(
            layer.label,
            layer.word + " " + listing(ids[lost & wanted]),
            Text(
                "It lies over {} km from every {} in {}", "Er ligt binnen {} km geen {} uit {}"
            ).format(figure(IMPOSSIBLE / 1000, "g"), owners.word, owners.label),
            Text(
                "Check the CRS of both layers, and that x and y are not swapped",
                "Controleer het CRS van beide lagen, en of x en y niet zijn verwisseld",
            ),
            f"geometry.{layer.word}s",
        )
        reading.faulty.add("geometry")
    limit = np.where(shapely.get_dimensions(shapes[best]) == 0, FAR_FROM_POINT, FAR_FROM_SHAPE)
    far = wanted & ~lost & (distance > (FAR_FROM_RING if word == "ring" else limit))
    by_distance = [i for i in np.argsort(-distance, kind="stable") if far[i]]
    _check_distances(
        reading.findings,
        word,
        [f"{ids[i]} ({names[best[i]]}, {distance[i]:.0f} m)" for i in by_distance],
        [f"{ids[i]} ({names[best[i]]}, {names[second[i]]})" for i in np.flatnonzero(tied & wanted)],
    )
    return np.where(lost, "", names[best])


def _ring_along(points: np.ndarray, rings: np.ndarray, holding: np.ndarray) -> np.ndarray:
    """Where rings overlap, a point on the outline of one belongs to it, not to one around it."""
    outlines, chosen = shapely.boundary(rings), holding.copy()
    (which, ring), distance = shapely.STRtree(outlines).query_nearest(
        points, max_distance=ALONG, return_distance=True, all_matches=False
    )
    deep = shapely.distance(points[which], outlines[holding[which]]) > distance + ALONG
    chosen[which[deep]] = ring[deep]
    return chosen


def _check_distances(findings: Findings, word: str, far: list[str], tied: list[str]) -> None:
    features, owner, dutch_features, dutch_owner = _WORDS[word]
    key = f"geometry.{features.lower()}"
    if far:
        findings.notice(
            "join-far",
            f"{features} that lie far from the nearest {owner}, to which they were joined: "
            f"{listing(far, 5)}. A field `{word}` overrules this.",
            f"{dutch_features} die ver liggen van {'de' if word == 'ring' else 'het'} "
            f"dichtstbijzijnde {dutch_owner}, waaraan ze zijn gekoppeld: {listing(far, 5)}. "
            f"Een veld `{word}` gaat voor.",
            key,
        )
    if tied:
        findings.notice(
            "join-tie",
            f"{features} that are about as near to a second {owner} were joined to the first "
            f"named: {listing(tied, 5)}. A field `{word}` overrules this.",
            f"{dutch_features} die ongeveer even dicht bij een tweede {dutch_owner} liggen, zijn "
            f"aan de eerstgenoemde gekoppeld: {listing(tied, 5)}. Een veld `{word}` gaat voor.",
            key,
        )


def _check_other_rings(
    findings: Findings,
    sections: Features,
    rows: np.ndarray,
    joined: np.ndarray,
    rings: Features,
    crs: CRS,
) -> None:
    """The nearest breach point may be on the far bank, in another ring."""
    if len(rings.ids) < 2 or not rows.any():
        return
    areas = rings.shapes.to_crs(crs).to_numpy()
    points = anchors(sections.shapes[rows].to_crs(crs).to_numpy())
    by_id = dict(zip(rings.ids, areas, strict=True))
    own = shapely.distance(points, [by_id[ring] for ring in joined[rows]])
    (which, _), nearest = shapely.STRtree(areas).query_nearest(
        points, return_distance=True, all_matches=False
    )
    astray = sections.ids[rows][which][own[which] > 2 * nearest + 50]
    if len(astray):
        findings.notice(
            "join-other-ring",
            f"Sections that lie along one ring were joined to the nearest part, which is in "
            f"another: {listing(astray)}. A field `ring` or `part` overrules this.",
            f"Vakken die langs de ene dijkring liggen, zijn gekoppeld aan het dichtstbijzijnde "
            f"ringdeel, dat bij een andere hoort: {listing(astray)}. Een veld `ring` of `part` "
            "gaat voor.",
            "geometry.sections",
        )
