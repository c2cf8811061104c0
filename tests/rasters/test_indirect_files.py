"""A raster from someone else runs no code and reaches no network address."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from raster_scenes import cells_of, read_whole, refusal, write
from rasterio.vrt import WarpedVRT

from dikerisk.io.rasters.access import raster_files
from dikerisk.io.sources import Source

DEPTH = np.array([[1, 0], [2, 3]], np.float32)


def vrt(path, member, band="", inside=""):
    path.write_text(
        '<VRTDataset rasterXSize="2" rasterYSize="2"><SRS>EPSG:28992</SRS>'
        "<GeoTransform>150000, 100, 0, 432000, 0, -100</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1" {band}>{inside}<SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{member}</SourceFilename><SourceBand>1</SourceBand>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return Source(path.name, path)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The address of a raster served on this machine, and a function that gives the requests."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    folder, log = tmp_path / "served", tmp_path / "requests.log"
    folder.mkdir()
    write(folder / "a.tif", DEPTH)
    # Its own process, because GDAL holds the interpreter while it waits for an answer.
    command = [sys.executable, "-u", "-m", "http.server", "0", "--bind", "127.0.0.1"]
    with (
        log.open("w") as errors,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        port = re.search(rb"port (\d+)", process.stdout.readline())[1].decode()
        yield f"http://127.0.0.1:{port}/a.tif", log.read_text
        process.terminate()


def test_nested_vrts_are_read_and_listed(tmp_path):
    (tmp_path / "sub").mkdir()
    member = write(tmp_path / "sub" / "a.tif", DEPTH)
    inner = vrt(tmp_path / "sub" / "inner.vrt", "a.tif")
    outer = vrt(tmp_path / "outer.vrt", "sub/inner.vrt")
    np.testing.assert_array_equal(read_whole(outer).depth[0], DEPTH)
    assert raster_files(outer) == [outer.path, inner.path, member.path]
    member.path.write_bytes(member.path.read_bytes()[:-4])
    assert "a.tif is cut off" in refusal(outer)
    member.path.unlink()
    assert "Its member a.tif does not exist" in refusal(outer)
    assert "points to itself" in refusal(vrt(tmp_path / "loop.vrt", "loop.vrt"))


def test_a_warped_vrt_is_read(tmp_path):
    member = write(tmp_path / "a.tif", np.full((20, 20), 2, np.float32), cells_of(10))
    with rasterio.open(member.path) as dataset, WarpedVRT(dataset, crs="EPSG:25831") as warped:
        rasterio.shutil.copy(warped, tmp_path / "a.vrt", driver="VRT")
    depth = read_whole(Source("a.vrt", tmp_path / "a.vrt")).depth
    assert depth.sum() == pytest.approx(800, rel=0.02)


@pytest.mark.parametrize("allow_network", [False, True])
def test_pixel_functions_are_refused(tmp_path, monkeypatch, allow_network):
    monkeypatch.setenv("GDAL_VRT_ENABLE_PYTHON", "YES")
    write(tmp_path / "a.tif", DEPTH)
    function = (
        "<PixelFunctionType>f</PixelFunctionType><PixelFunctionLanguage>Python"
        "</PixelFunctionLanguage><PixelFunctionCode>def f(*a, **k): pass</PixelFunctionCode>"
    )
    inner = vrt(tmp_path / "inner.tif", "a.tif", 'subClass="VRTDerivedRasterBand"', function)
    for source in (inner, vrt(tmp_path / "outer.vrt", "inner.tif")):
        assert "could run code" in refusal(source, allow_network=allow_network)


def test_raw_bands_are_refused(tmp_path):
    write(tmp_path / "a.tif", DEPTH)
    raw = vrt(tmp_path / "a.vrt", "a.tif", 'SUBCLASS="VRTRawRasterBand"')
    assert "VRTRawRasterBand" in refusal(raw)


def test_the_network_is_not_reached(tmp_path, server):
    url, requests = server
    for name in (url, f"/vsicurl/{url}", f"vrt://{url}", f'NETCDF:"{url}":depth'):
        vrt(tmp_path / "inner.vrt", name)
        assert "network address" in refusal(vrt(tmp_path / "outer.vrt", "inner.vrt"))
    assert "network address" in refusal(Source(url, Path(url)))
    service = tmp_path / "service.tif"
    service.write_text(f"<GDAL_WMS><Service><ServerUrl>{url}</ServerUrl></Service></GDAL_WMS>")
    assert "accepted format" in refusal(Source("service.tif", service))
    assert "accepted format" in refusal(vrt(tmp_path / "outer.vrt", "service.tif"))
    assert requests() == ""


def test_sidecars_do_not_reach_the_network(tmp_path, server):
    url, requests = server
    source = write(tmp_path / "a.tif", DEPTH)
    mask = vrt(tmp_path / "a.tif.msk", url)
    assert "a.tif.msk beside it is not a TIFF" in refusal(source)
    mask.path.unlink()
    (tmp_path / "a.tif.aux.xml").write_text(
        f'<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}</MDI>'
        "</Metadata></PAMDataset>"
    )
    assert "as its overview" in refusal(vrt(tmp_path / "a.vrt", "a.tif"))
    assert requests() == ""


def test_the_network_is_reached_when_allowed(tmp_path, server):
    url, requests = server
    for source in (Source(url, Path(url)), vrt(tmp_path / "a.vrt", f"/vsicurl/{url}")):
        np.testing.assert_array_equal(read_whole(source, allow_network=True).depth[0], DEPTH)
    assert "GET /a.tif" in requests()
