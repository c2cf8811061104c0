"""GDAL reads the tiles that are written without it."""

import numpy as np
import pytest
import rasterio

from dikerisk.io.results.plain_tiff import plain_tiff


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("dtype", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 128, 3), (2, 3, 5), (3, 129, 7), (6, 300, 11)])
def test_the_cells_come_back(shape, dtype, caplog):
    values = np.random.default_rng(0).uniform(0, 250, shape).astype(dtype)[:, ::-1]
    with rasterio.MemoryFile(plain_tiff(values)) as memory, memory.open() as file:
        np.testing.assert_array_equal(file.read(), values, strict=True)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
