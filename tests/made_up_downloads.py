"""Made-up flood scenarios, in the forms in which they are handed out."""

import numpy as np
import pandas as pd
import rasterio
from affine import Affine

X, Y = 150_000, 430_000
RD = rasterio.CRS.from_epsg(28992)
BANDS = (
    *("waterdiepte", "stroomsnelheid", "stijgsnelheid"),
    *("schade", "slachtoffers", "getroffenen", "aankomsttijd"),
)
AMOUNTS = ("schade", "slachtoffers", "getroffenen")
#: Amounts are per hectare.
VALUES = dict(zip(BANDS, (2.0, 0.5, 0.2, 100_000.0, 0.25, 16.0, 3.0), strict=True))


def write(path, bands, cell=100, x=X, y=Y, names=(), tags=None, crs=RD, driver="GTiff"):
    """`x` and `y` are the north-west corner."""
    bands = np.array(bands, "float32", ndmin=3)
    path.parent.mkdir(parents=True, exist_ok=True)
    count, height, width = bands.shape
    place = {"crs": crs, "transform": Affine(cell, 0, x, 0, -cell, y), "nodata": -9999}
    with rasterio.open(path, "w", driver, width, height, count, dtype="float32", **place) as raster:
        raster.write(np.nan_to_num(bands, nan=-9999))
        for index, name in enumerate(names, 1):
            raster.update_tags(index, name=name)
        if tags:
            raster.update_tags(**tags)
    return path


def liwo(
    folder, number, breach="North", years=1000, *, cell=100, size=400, x=X, y=Y, per="ha",
    bands=BANDS, values=None, tags=None,
):  # fmt: skip
    """A square flood of `size` m, with its breach in the middle of the north side."""
    shape, hectares = (size // cell,) * 2, cell**2 / 1e4
    grids = {name: np.broadcast_to(v, shape) for name, v in (VALUES | (values or {})).items()}
    fields = {
        "Scenario ID": number,
        "Naam doorbraaklocatie": breach,
        "x-coordinaten doorbraaklocatie": x + size / 2,
        "y-coordinaten doorbraaklocatie": y,
        "Overschrijdingsfrequentie": years,
        "Gebiedsnaam": "Dijkring 99 - Verzonnen",
        "Type overstroming": "B",
        **{f"band{index}": name for index, name in enumerate(bands, 1)},
        **{f"Totaal {name}": int(np.nansum(grids[name]) * hectares) for name in AMOUNTS},
    }
    if per == "cell":
        grids |= {name: grids[name] * hectares for name in AMOUNTS}
    fields = {name: value for name, value in (fields | (tags or {})).items() if value is not None}
    stack = [grids[name] for name in bands]
    return write(folder / f"scenario_{number}.tif", stack, cell, x, y, bands, fields)


def national_folder(folder, count, seed=1):
    """Scenarios in the proportions of LIWO's list; gives what each is, with its damage.

    89 % have all bands, 10 % have damage as band 3 and 1 % as band 2; 68 % are on cells of 25 or
    50 m; 3 % are a variant, 1 % have no return period, and 5 % are of a regional defence.
    """
    random, rows = np.random.default_rng(seed), []
    orders = BANDS, (*BANDS[:2], *BANDS[3:6]), (BANDS[0], *BANDS[3:6])
    slot = -1
    for number in range(1, count + 1):
        kind = random.choice(
            ["plain", "variant", "no period", "regional"], p=[0.91, 0.03, 0.01, 0.05]
        )
        slot += kind == "plain" or slot < 0
        place, years = slot // 3, 10 ** (3 + slot % 3)
        tags = {"Gebiedsnaam": f"Dijkring {place // 8 + 1}"}
        tags |= {"Type overstroming": "C"} if kind == "regional" else {}
        per_hectare = int(random.integers(1, 1000)) * 1000 + number
        liwo(
            folder,
            number,
            f"Breach {place}",
            random.choice(["-9999", "worst case"]) if kind == "no period" else years,
            cell=int(random.choice([25, 50, 100], p=[0.34, 0.34, 0.32])),
            size=800,
            x=100_000 + place % 40 * 1000,
            y=450_000 + place // 40 * 1000,
            per=random.choice(["ha", "cell"]),
            bands=orders[random.choice(3, p=[0.89, 0.1, 0.01])],
            values={"schade": per_hectare},
            tags=tags,
        )
        rows.append((number, kind, f"Breach {place}", years, per_hectare * 64))
    return pd.DataFrame(rows, columns=["number", "kind", "part", "return_period", "damage"])
