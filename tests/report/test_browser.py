"""The report in a real browser."""

import pytest
from report_browser import browse
from report_studies import AWKWARD, two_rings

_LAYERS = """
const control = name => [...document.querySelectorAll(".leaflet-control-layers label")]
  .find(label => label.textContent.trim() === name).querySelector("input");
const state = () => ({
  images: [...document.querySelectorAll("#web-map img.leaflet-image-layer")].map(i => i.src),
  paths: document.querySelectorAll("#web-map .leaflet-overlay-pane path").length,
  legend: document.querySelector(".legend:not([hidden]) b").textContent,
});
const popups = [];
for (const layer of Object.values(riskMap._layers).filter(l => l.getPopup && l.getPopup())) {
  layer.openPopup();
  popups.push(layer.getPopup().getElement().querySelector("b").textContent);
}
const first = state();
control("Economisch risico").click();
const second = state();
control("Gebieden").click();
const still = document.querySelector(".still").offsetHeight;
return {first, second, third: state(), popups, still};
"""

# For points just inside and just outside the rings as drawn: is the overlay opaque there?
_OVERLAY = """
const image = document.querySelector("#web-map img.leaflet-image-layer");
const canvas = Object.assign(document.createElement("canvas"), {
  width: image.naturalWidth, height: image.naturalHeight});
const pixels = canvas.getContext("2d");
pixels.drawImage(image, 0, 0);
const frame = image.getBoundingClientRect();
const opaque = (x, y) => pixels.getImageData(
  (x - frame.left) / frame.width * canvas.width,
  (y - frame.top) / frame.height * canvas.height, 1, 1
).data[3] > 0;
const found = {inside: [], outside: []};
for (const ring of document.querySelectorAll('#web-map path[stroke-width="1.5"]')) {
  const {left, top, width, height} = ring.getBoundingClientRect();
  for (let step = 0; step < 48; step++) {
    const point = ring.getPointAtLength(ring.getTotalLength() * step / 48)
      .matrixTransform(ring.getScreenCTM());
    const angle = Math.atan2(point.y - top - height / 2, point.x - left - width / 2);
    const [dx, dy] = [4 * Math.cos(angle), 4 * Math.sin(angle)];
    found.inside.push(opaque(point.x - dx, point.y - dy));
    found.outside.push(opaque(point.x + dx, point.y + dy));
  }
}
return found;
"""


def test_layers_switch_and_pop_ups_keep_names_as_text(written, tmp_path):
    faults, found = browse(written / "report.html", tmp_path, _LAYERS)
    assert faults == []
    first, second, third = (found[step] for step in ("first", "second", "third"))
    assert len(first["images"]) == len(second["images"]) == 1
    assert first["images"] != second["images"]
    assert (first["legend"], second["legend"]) == (
        "Overlijdenskans per jaar",
        "Euro per hectare per jaar",
    )
    assert third["paths"] == second["paths"] - len(AWKWARD)
    assert set(found["popups"]) == {
        *(f"Gebied {n}" for n in AWKWARD),
        "Dijkvak dike",
        "Ringdeel dike",
    }
    assert found["still"] == 0


@pytest.mark.usefixtures("blank_sheets")
def test_the_overlay_lies_on_the_rings_where_the_grid_is_turned(tmp_path):
    two_rings(sections=4).write(tmp_path / "out")
    faults, found = browse(tmp_path / "out" / "report.html", tmp_path, _OVERLAY)
    assert faults == []
    assert found == {"inside": [True] * 96, "outside": [False] * 96}


def test_without_leaflet_the_sheet_takes_the_maps_place(written, tmp_path):
    probe = """return [
      document.querySelector(".still img").offsetHeight > 300,
      document.querySelector("#web-map").offsetHeight,
      [...document.images].every(image => image.naturalWidth > 0),
    ];"""
    faults, found = browse(written / "report.html", tmp_path, probe, leaflet=False)
    assert found == [True, 0, True]
    assert sorted(fault.rpartition("/")[2] for fault in faults) == ["leaflet.css", "leaflet.js"]


def test_another_leaflet_than_the_one_named_is_not_run(written, tmp_path):
    faults, found = browse(written / "report.html", tmp_path, "return typeof L;", trusted=False)
    assert sorted(fault.rpartition("/")[2] for fault in faults) == ["leaflet.css", "leaflet.js"]
    assert found == "undefined"
