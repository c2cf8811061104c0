"""Which band of a file holds a quantity, by what its bands say of themselves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rasterio.enums import ColorInterp

from dikerisk.io.rasters.band_names import KINDS, BandName
from dikerisk.io.rasters.headers import Headers
from dikerisk.io.rasters.quantities import LAND_USE, Quantity
from dikerisk.io.sources import Source
from dikerisk.language import Text
from dikerisk.notices import listing

#: What else may stand for a quantity. Land use is often called after the damage that it is for.
_ALSO = {
    "population": ("affected",),
    "ground_level": ("level",),
    "land_use": ("damage", "population"),
}
LEVEL_IS_NO_DEPTH = Text(
    "Subtract the ground level from it to get depths",
    "Trek de maaiveldhoogte ervan af om diepten te krijgen",
)


def kinds_for(quantity: Quantity) -> tuple[str, ...]:
    """The kinds of band that hold a quantity, the best first; none if any band may."""
    own = quantity.name.replace(" ", "_")
    return tuple(kind for kind in (own, *_ALSO.get(own, ())) if kind in KINDS)


def contradicts(band: BandName, quantity: Quantity) -> bool:
    kinds = kinds_for(quantity)
    return bool(kinds) and band.kind not in (None, *kinds)


def choose_band(
    source: Source, dataset: Any, bands: Sequence[BandName], quantity: Quantity
) -> BandName:
    """The user's choice, the band that is named as the quantity, or else the first.

    A band that says it is something else is refused, unless the user chose it by number and the
    file has no better one.
    """
    kinds = kinds_for(quantity)[: 1 if quantity is LAND_USE else None]
    fitting = next(filter(None, ([b for b in bands if b.kind == kind] for kind in kinds)), [])
    if source.band is not None:
        if not 1 <= source.band <= len(bands):
            raise source.error(
                Text(
                    "There is no band {}: the file has {}",
                    "Er is geen band {}: het bestand heeft er {}",
                ).format(source.band, len(bands)),
                Text("Choose a band from 1 to {}", "Kies een band van 1 tot en met {}").format(
                    len(bands)
                ),
            )
        band = bands[source.band - 1]
        if fitting and contradicts(band, quantity):
            remedy = Text(
                "Leave |band={} out, and band {} ({!r}) is read",
                "Laat |band={} weg; dan wordt band {} ({!r}) gelezen",
            ).format(band.number, fitting[0].number, fitting[0].name)
            raise source.error(says_otherwise(band, quantity), remedy, _place(band))
        return band
    if len(fitting) == 1:
        return fitting[0]
    if contradicts(bands[0], quantity) and not fitting:
        _refuse_others(source, bands, quantity)
    _refuse_steps_and_pictures(source, dataset, quantity)
    if fitting:
        raise source.error(
            Text("Several bands hold {}: {}", "Meerdere banden bevatten {}: {}").format(
                quantity.word, _listed(fitting)
            ),
            Text("End the path in |band=N to choose one", "Kies er een met |band=N achter het pad"),
        )
    return bands[0]


def named_beside(depth: Source, headers: Headers) -> dict[str, Source]:
    """By kind, the other bands or variables of a depth's file, where just one is of that kind."""
    if depth.path is None or depth.band is not None or depth.layer is not None:
        return {}
    headers.open(depth, ("depth",))
    kinds = [band.kind for band in headers.names]
    if "depth" not in kinds and headers.layers.get(headers.layer) != "depth":
        return {}
    if len(kinds) == 1:
        kinds = list(headers.layers.values())
    return {kind: replace(depth, unit=None) for kind in kinds if kind and kinds.count(kind) == 1}


def says_otherwise(band: BandName, quantity: Quantity) -> Text:
    return Text(
        "The file calls it {!r}, which is {}, not {}", "Het bestand noemt dit {!r}: {}, geen {}"
    ).format(band.name, KINDS[band.kind or ""].name, quantity.word)


def _place(band: BandName) -> str:
    return f"band {band.number}"


def _listed(bands: Sequence[BandName]) -> str:
    return listing(f"{band.number} {band.name!r}" if band.name else band.number for band in bands)


def _refuse_others(source: Source, bands: Sequence[BandName], quantity: Quantity) -> None:
    name = quantity.word
    if len({band.name for band in bands}) > 1:
        raise source.error(
            Text(
                "No band is named as {}; the bands are {}", "Geen band heet {}; de banden zijn {}"
            ).format(name, _listed(bands)),
            Text(
                "Give a raster of {}, or none where it is optional; or choose a band by ending "
                "the path in |band=N",
                "Geef een raster met {}, of geen als het niet verplicht is; of kies een band met "
                "|band=N achter het pad",
            ).format(name),
        )
    remedy = Text("Give a raster of {}", "Geef een raster met {}").format(name)
    if (bands[0].kind, quantity.name) == ("level", "depth"):
        remedy = LEVEL_IS_NO_DEPTH
    remedy += Text(
        "; if only its name is wrong, end the path in |band=1",
        "; zet |band=1 achter het pad als alleen de naam verkeerd is",
    )
    raise source.error(says_otherwise(bands[0], quantity), remedy)


def _refuse_steps_and_pictures(source: Source, dataset: Any, quantity: Quantity) -> None:
    count = dataset.count
    steps = [key[11:] for key in dataset.tags(1) if key.startswith("NETCDF_DIM_")]
    if count > 1 and (steps or dataset.driver == "netCDF"):
        along = listing(steps) or Text("a third dimension", "een derde dimensie")
        raise source.error(
            Text(
                "The variable has {} steps along {}", "De variabele heeft {} stappen langs {}"
            ).format(count, along),
            Text(
                "Give a raster of the greatest {} over time, or choose a step by ending the path "
                "in |band=N",
                "Geef een raster met de grootste {} over de tijd, of kies een stap met |band=N "
                "achter het pad",
            ).format(quantity.word),
        )
    if count >= 3 and dataset.colorinterp[0] == ColorInterp.red and dataset.dtypes[0] == "uint8":
        raise source.error(
            Text(
                "The file is a picture in red, green and blue",
                "Het bestand is een afbeelding in rood, groen en blauw",
            ),
            Text(
                "Export the {} themselves (raw data, not a rendered image), or choose a band by "
                "ending the path in |band=N",
                "Exporteer de {} zelf (ruwe gegevens, geen opgemaakte afbeelding), of kies een "
                "band met |band=N achter het pad",
            ).format(Text("codes", "codes") if quantity is LAND_USE else Text("values", "waarden")),
        )
