"""Which scenarios are of one breach, what it is called, and where it lies."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS
from rasterio.warp import transform_bounds
from scipy.spatial import KDTree

from dikerisk.geo import projections
from dikerisk.inputs.downloads.naming import read_name
from dikerisk.inputs.downloads.scenario import How, Scenario
from dikerisk.io.tables.headers import fold
from dikerisk.io.tables.ids import plain_id
from dikerisk.language import Text

RD_NEW = CRS.from_epsg(28992)
#: West, south, east and north of the Netherlands in RD New, with some room.
_NETHERLANDS = (-7_000, 289_000, 300_000, 629_000)
#: In m. Runs of one breach differ a little in their coordinates; neighbours are further apart.
_SAME_POINT, _SAME_NAME = 25.0, 250.0
#: A breach lies within this many m of its flood map's extent.
_NEAR_MAP = 5_000.0


@dataclass(eq=False)
class Breach:
    id: str
    scenarios: list[Scenario]
    point: tuple[float, float] | None = None
    point_how: How | None = None
    ring: str = ""
    probability: float = math.nan
    #: Where the probability comes from.
    basis: str = ""


def moved(point: tuple[float, float], source: CRS, target: CRS) -> tuple[float, float]:
    move = projections.transformer(source, target)
    return move.transform(*point) if move else point


def assumed_crs(x: float, y: float) -> CRS | None:
    """For a map that has none, by its middle."""
    west, south, east, north = _NETHERLANDS
    return RD_NEW if west < x < east and south < y < north else None


def study_crs(scenarios: Sequence[Scenario]) -> CRS:
    """That of most maps, if it is in metres."""
    names = [scenario.crs.name for scenario in scenarios if scenario.crs]
    lead = scenarios[names.index(Counter(names).most_common(1)[0][0])]
    assert lead.crs is not None and lead.bounds is not None
    x, y = np.reshape(lead.bounds, (2, 2)).mean(axis=0).tolist()
    if projections.keeps_areas(lead.crs, x, y):
        return CRS.from_epsg(code) if (code := lead.crs.to_epsg()) else lead.crs
    return projections.fitting_crs(*moved((x, y), lead.crs, CRS.from_epsg(4326)))


def place(scenario: Scenario, crs: CRS) -> None:
    """Brings the published point to the study's CRS. Publishers do not say which theirs is."""
    if scenario.point is None or scenario.crs is None or scenario.bounds is None:
        return
    bounds = scenario.bounds
    if projections.transformer(scenario.crs, crs):
        bounds = transform_bounds(scenario.crs, crs, *bounds)
    west, south, east, north = bounds
    for source in (crs, RD_NEW, scenario.crs):
        x, y = scenario.point if source is crs else moved(scenario.point, source, crs)
        if max(west - x, x - east, south - y, y - north) <= _NEAR_MAP:
            scenario.point = x, y
            return
    scenario.breach = scenario.breach or scenario.title or scenario.file.parts.stem
    scenario.point = None
    scenario.known.pop("point", None)
    scenario.notices["import-point-elsewhere"] = Text(
        "The coordinates of the breach lie far from the map, and are not used",
        "De coördinaten van de bres liggen ver van de kaart en zijn niet gebruikt",
    )


def group(scenarios: Sequence[Scenario], earlier: Mapping[str, str]) -> list[Breach]:
    """Sets each scenario's `breach` to an id. `earlier` has the ids that files had last time."""
    breaches = [_breach(members) for members in _groups(scenarios)]
    taken: set[str] = set()
    known = {breach: _earlier_id(breach, earlier) for breach in breaches}
    for breach in sorted(breaches, key=lambda breach: not known[breach]):
        name = stem = known[breach] or breach.id
        count = 1
        while plain_id(name) in taken:
            count += 1
            name = f"{stem} ({count})"
        taken.add(plain_id(name))
        breach.id = name
        for scenario in breach.scenarios:
            if _as_id(scenario.breach) not in ("", name):
                scenario.notices["import-breach-renamed"] = Text(
                    "Published as {}; counted as breach {}",
                    "Gepubliceerd als {}; geteld als bres {}",
                ).format(scenario.breach, name)
            scenario.breach = name
    return breaches


def _earlier_id(breach: Breach, earlier: Mapping[str, str]) -> str:
    """An id stays, since the user's edits hang on it, unless the user corrects it."""
    if any(map(_is_corrected, breach.scenarios)):
        return ""
    return next(filter(None, (earlier.get(s.file.name) for s in breach.scenarios)), "")


def _is_corrected(scenario: Scenario) -> bool:
    return scenario.known.get("breach") == "correction"


def _groups(scenarios: Sequence[Scenario]) -> list[list[Scenario]]:
    leaders = list(range(len(scenarios)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = leaders[leaders[index]]
            index = leaders[index]
        return index

    def join(one: int, other: int) -> None:
        low, high = sorted((leader(one), leader(other)))
        leaders[high] = low

    placed = [index for index, scenario in enumerate(scenarios) if scenario.point]
    if placed:
        tree = KDTree([scenarios[index].point for index in placed])
        for one, other in tree.query_pairs(_SAME_NAME):
            if _are_one(scenarios[placed[one]], scenarios[placed[other]]):
                join(placed[one], placed[other])
    by_name = defaultdict(list)
    for index, scenario in enumerate(scenarios):
        by_name[_spelling(scenario.breach)].append(index)
    for members in by_name.values():
        located = [index for index in members if scenarios[index].point]
        loose = [i for i in members if not scenarios[i].point or _is_corrected(scenarios[i])]
        fixed = {leader(index) for index in located if index not in loose}
        # Without coordinates, namesakes are one breach only if their maps overlap.
        anchors = list(fixed) if len(fixed) == 1 else []
        for index in loose:
            near = (a for a in anchors if _may_be_one(scenarios[a], scenarios[index]))
            if (anchor := next(near, None)) is None:
                anchors.append(index)
            else:
                join(anchor, index)
    groups = defaultdict(list)
    for index, scenario in enumerate(scenarios):
        groups[leader(index)].append(scenario)
    return list(groups.values())


def _may_be_one(one: Scenario, other: Scenario) -> bool:
    assert one.bounds and other.bounds and one.crs and other.crs
    if _is_corrected(one) or _is_corrected(other) or one.crs.name != other.crs.name:
        return True
    return bool(shapely.box(*one.bounds).intersects(shapely.box(*other.bounds)))


def _spelling(name: str) -> str:
    """Without case and gaps, but km 1.5 is not km 15."""
    return fold(re.sub(r"(?<=\d)\W+(?=\d)", "x", name.replace("_", " ")))


def _are_one(one: Scenario, other: Scenario) -> bool:
    names = _spelling(one.breach), _spelling(other.breach)
    if _is_corrected(one) or _is_corrected(other):
        return names[0] == names[1]
    assert one.point is not None and other.point is not None
    if one.ring and other.ring and one.ring != other.ring and names[0] != names[1]:
        return False
    short = [_spelling(re.sub(r"\(.*?\)", "", scenario.breach)) for scenario in (one, other)]
    alike = all(names) and (names[0] in (names[1], short[1]) or names[1] == short[0])
    return alike or math.dist(one.point, other.point) <= _SAME_POINT


def _breach(members: list[Scenario]) -> Breach:
    corrected = [scenario for scenario in members if _is_corrected(scenario)]
    names = Counter(filter(None, (_as_id(s.breach) for s in corrected or members)))
    placed = sorted((s for s in members if s.point), key=lambda s: s.known["point"] != "correction")
    point = placed[0].point if placed else None
    name = _as_id(read_name(members[0].title).rest)
    name = name or ("{:.0f}, {:.0f}".format(*point) if point else "breach")
    ring = next(filter(None, (scenario.ring for scenario in members)), "")
    how = placed[0].known["point"] if placed else None
    return Breach(names.most_common(1)[0][0] if names else name, members, point, how, ring)


def _as_id(name: str) -> str:
    """Without the + that joins parts, or a start that a spreadsheet takes for a formula."""
    return " ".join(name.replace("+", " ").split()).lstrip("=-@# ")


def estimate_points(
    breaches: Sequence[Breach], starts: Mapping[Scenario, tuple[float, float]], crs: CRS
) -> None:
    """For breaches without coordinates. `starts` has where each flood seems to start."""
    alike: dict[str, list[Breach]] = defaultdict(list)
    for breach in breaches:
        lead = next((s for s in breach.scenarios if s in starts), breach.scenarios[0])
        assert lead.bounds is not None and lead.crs is not None
        west, south, east, north = lead.bounds
        point = starts.get(lead) or moved(((west + east) / 2, (south + north) / 2), lead.crs, crs)
        breach.point, breach.point_how = point, "assumed"
        lead.notices["import-point-estimated"] = Text(
            "The breach has no coordinates, and is drawn where the water comes first, flows "
            "fastest or is deepest",
            "De bres heeft geen coördinaten en is getekend waar het water het eerst komt, het "
            "snelst stroomt of het diepst is",
        )
        # As in "North open" beside "North closed".
        others = alike[breach.id.casefold().split()[0]]
        twins = [b for b in others if b.point and math.dist(b.point, point) <= _SAME_NAME]
        if twins and not _is_corrected(lead):
            lead.notices["import-maybe-variants"] = Text(
                "Counted as a breach of its own, but it may be a variant of {}, whose flood "
                "starts at the same place",
                "Geteld als aparte bres, maar het kan een variant zijn van {}, waarvan de "
                "overstroming op dezelfde plek begint",
            ).format(twins[0].id)
        others.append(breach)


def complete_rings(breaches: Sequence[Breach]) -> None:
    """A study names the ring of every breach or of none: the others take that of the nearest."""
    named = [breach for breach in breaches if breach.ring]
    if not named or len(named) == len(breaches):
        return
    tree = KDTree([breach.point for breach in named])
    for breach in breaches:
        if not breach.ring:
            breach.ring = named[tree.query(breach.point)[1]].ring
            breach.scenarios[0].notices["import-ring-assumed"] = Text(
                "It names no ring, and takes that of the nearest breach, {}",
                "Het noemt geen dijkring en krijgt die van de dichtstbijzijnde bres, {}",
            ).format(breach.ring)
