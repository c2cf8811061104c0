"""Judges what was seen in all windows together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from dikerisk.grid import Grid
from dikerisk.inputs.consequences.checks import check_exposure
from dikerisk.inputs.floods.checks import check_floods
from dikerisk.inputs.scene.contents import Inputs
from dikerisk.inputs.scene.wording import names
from dikerisk.io.findings import Findings
from dikerisk.io.rasters.bands import Band
from dikerisk.io.rasters.gridded import HUGE, GriddedBand
from dikerisk.io.rasters.quantities import ARRIVAL_TIME, DEPTH, RISE_RATE, VELOCITY, WATER
from dikerisk.io.rasters.survey import STUDY, Survey, Tally
from dikerisk.language import Text, dutch_number, figure, percentage
from dikerisk.notices import Notice, listing

#: A map with more than this share of doubtful values is in another unit.
_WRONG_UNIT = 0.1
#: A usual nodata code is no real value if it is this much commoner or larger than the others.
_SPIKE, _OUTLIER = 0.05, 1.5
_SMALLER = {
    DEPTH: (Text("centimetres", "centimeters"), "cm"),
    VELOCITY: ("cm/s", "cm/s"),
    RISE_RATE: ("cm/h", "cm/h"),
    ARRIVAL_TIME: (Text("seconds or minutes", "seconden of minuten"), "s"),
}

Seen = Sequence[tuple[Band, Tally]]


def check_cells(inputs: Inputs, grid: Grid, survey: Survey) -> list[Notice]:
    """The notices about cells; raises `InputError` for cells that cannot be used."""
    findings = Findings()
    seen = [
        (layer.band, survey[name, index])
        for index, flood in enumerate(inputs.floods)
        for name, layer in flood.layers.items()
    ]
    for name in ("worst_case", "population", "permanent_water"):
        if isinstance(layer := getattr(inputs, name), GriddedBand):
            seen.append((layer.band, survey[name, STUDY]))
    if inputs.objects:
        seen += [(one.band, survey["objects", at]) for at, one in inputs.objects.rasters.items()]
    _check_nodata(seen, findings)
    _check_suspects(seen, findings)
    _check_sizes(seen, findings)
    check_floods(inputs, survey, findings)
    if survey["flooded", STUDY].positive:
        check_exposure(inputs, grid, survey, findings)
    findings.raise_problems()
    return findings.notices


def _code(code: float) -> str:
    return "1e19+" if code == HUGE else f"{code:.10g}"


def _check_nodata(seen: Seen, findings: Findings) -> None:
    # A negative arrival time has a meaning, and a notice of its own.
    negative = [
        band for band, tally in seen if tally.negative and band.quantity is not ARRIVAL_TIME
    ]
    if listed := names(band.label for band in negative):
        findings.notice(
            "negative-nodata",
            f"Negative values that are not the declared nodata were read as nodata in {listed}.",
            f"Negatieve waarden die niet als nodata zijn opgegeven, zijn als nodata gelezen in "
            f"{listed}.",
            negative[0].key,
        )
    if listed := names(band.label for band, tally in seen if tally.dropped):
        codes = listing(map(_code, sorted({code for _, tally in seen for code in tally.dropped})))
        findings.notice(
            "undeclared-nodata",
            f"Cells with {codes} were read as nodata in {listed}, which does not declare this.",
            f"Cellen met {codes} zijn als nodata gelezen in {listed}, dat dit niet opgeeft.",
            next(band.key for band, tally in seen if tally.dropped),
        )


def _check_suspects(seen: Seen, findings: Findings) -> None:
    kept = {}
    for band, tally in seen:
        for code, count in sorted(tally.suspect.items()):
            value = code * band.scale + band.offset
            stands_out = value > _OUTLIER * tally.largest > 0
            is_common = count >= 3 and count > _SPIKE * tally.positive
            if not (stands_out or (is_common and band.quantity is not WATER)):
                continue
            if math.isnan(band.nodata) or (stands_out and is_common):
                findings.problem(
                    band.label,
                    "",
                    Text(
                        "{} looks like a code for nodata, but the file does not say so, and it "
                        "could also be real {}",
                        "{} lijkt een code voor nodata, maar het bestand zegt dat niet, en het kan "
                        "ook een echte waarde voor {} zijn",
                    ).format(_code(code), band.quantity.word),
                    Text(
                        "Declare {} as the raster's nodata; if it is real, declare another value, "
                        "or change those cells slightly",
                        "Geef {} op als nodata van het raster; is de waarde echt, geef dan een "
                        "andere nodata op, of verander die cellen een beetje",
                    ).format(_code(code)),
                    band.key,
                )
            else:
                kept[f"{band.label} ({_code(code)})"] = band.key
    if listed := names(kept):
        findings.notice(
            "possible-nodata",
            f"A usual code for nodata was read as a real value in {listed}, because the file "
            "declares another.",
            f"Een gangbare code voor nodata is als echte waarde gelezen in {listed}, omdat het "
            "bestand een andere code opgeeft.",
            next(iter(kept.values())),
        )


def _peak(tallies: Iterable[Tally]) -> str:
    """Where the largest value lies: the first such cell, whatever the tiles."""
    peaks = [peak for tally in tallies for peak in tally.peaks]
    if not peaks:
        return ""
    _, x, y = max(peaks, key=lambda peak: (peak[0], peak[2], -peak[1]))
    return f"x {x:.0f}, y {y:.0f}"


def _check_sizes(seen: Seen, findings: Findings) -> None:
    high: dict[object, list[tuple[Band, Tally]]] = {quantity: [] for quantity in _SMALLER}
    for band, tally in seen:
        quantity = band.quantity
        largest = figure(tally.largest, ".4g") + f" {quantity.unit}"
        if tally.doubtful > _WRONG_UNIT * tally.positive and not band.unit_given:
            _refuse_unit(band, tally, largest, findings)
        elif tally.largest > quantity.absurd:
            cause = Text("A {} of {} cannot be real", "Een {} van {} kan niet echt zijn")
            remedy = Text(
                "Declare the raster's nodata if that is what this value stands for, or give the "
                "right unit",
                "Geef de nodata van het raster op als deze waarde daarvoor staat, of geef de "
                "juiste eenheid",
            )
            cause = cause.format(quantity.word, largest)
            findings.problem(band.label, _peak([tally]), cause, remedy, band.key)
        elif tally.doubtful:
            high[quantity].append((band, tally))
    for quantity in _SMALLER:
        if listed := names(band.label for band, _ in high[quantity]):
            most, unit = max(tally.largest for _, tally in high[quantity]), quantity.unit
            place = f" ({peak})" if (peak := _peak(tally for _, tally in high[quantity])) else ""
            findings.notice(
                f"high-{quantity.name.replace(' ', '-')}",
                f"The {quantity.name} is above {quantity.doubtful:g} {unit} in places, up to "
                f"{most:.4g} {unit}{place}, in {listed}. It was used as it is; check it.",
                f"De {quantity.dutch} is plaatselijk groter dan {quantity.doubtful:g} {unit}, tot "
                f"{dutch_number(most, '.4g')} {unit}{place}, in {listed}. De waarden zijn zo "
                "gebruikt; controleer ze.",
                high[quantity][0][0].key,
            )


def _refuse_unit(band: Band, tally: Tally, largest: Text, findings: Findings) -> None:
    quantity = band.quantity
    word, unit = _SMALLER[quantity]
    remedy = Text(
        'Give its unit, as in {{ path = "...", unit = "{}" }}, or "{}" if the values are right; '
        "check too that its nodata is declared",
        'Geef de eenheid op, zoals in {{ path = "...", unit = "{}" }}, of "{}" als de waarden '
        "kloppen; controleer ook of de nodata is opgegeven",
    ).format(unit, quantity.unit)
    if quantity is DEPTH:
        word += Text(", or like a water level", ", of op een waterstand")
        remedy = Text(
            "If these are water levels, subtract the ground level to get depths. Are they "
            "depths? {}",
            "Zijn dit waterstanden, trek er dan de maaiveldhoogte van af om diepten te krijgen. "
            "Zijn het diepten? {}",
        ).format(remedy)
    cause = Text(
        "The {} looks like {}: {} of the flooded cells is above {} {}, up to {}",
        "De {} lijkt op {}: {} van de overstroomde cellen ligt boven {} {}, tot {}",
    )
    share = percentage(tally.doubtful / tally.positive)
    cause = cause.format(
        quantity.word, word, share, figure(quantity.doubtful), quantity.unit, largest
    )
    findings.problem(band.label, _peak([tally]), cause, remedy, band.key)
