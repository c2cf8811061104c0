"""Setting up the engine, and the sample."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingException, QgsProcessingOutputFile

from ..base import Algorithm
from ..engine.commands import run_engine
from ..engine.help_desk import DOWNLOAD_LABEL, SetUpError
from ..engine.install import Choices, install
from ..engine.locate import PYTHON_SETTING, SET_UP, engine_store, own_python
from ..engine.qgis_network import qgis_network
from ..inputs import File, Switch
from ..job import Job
from ..language import LANGUAGE, tr
from ..outputs import ToLoad, Written
from ..shared_inputs import REPORT
from .study import RunStudy

_BUNDLE = File(
    "BUNDLE",
    tr("Bundle from your IT department, if any", "Bundel van uw ICT-afdeling, als die er is"),
    help=tr(
        "A zip is unpacked on this computer. Choose bundle.json to use a bundle where it is.",
        "Een zip wordt op deze computer uitgepakt. Kies bundle.json om een bundel te gebruiken "
        "waar hij staat.",
    ),
    filter=tr(
        "Bundle (*.zip bundle.json);;All files (*)",
        "Bundel (*.zip bundle.json);;Alle bestanden (*)",
    ),
)
_DOWNLOAD = Switch(
    "DOWNLOAD_PYTHON",
    DOWNLOAD_LABEL,
    help=tr(
        "It comes from the project python-build-standalone on github.com, is verified by its "
        "checksum, and serves only the engine.",
        "Die komt van het project python-build-standalone op github.com, wordt gecontroleerd "
        "met een controlegetal en dient alleen voor de rekenkern.",
    ),
)
_WHEELS = File(
    "WHEELS",
    tr("Folder of wheels, to install without a network", "Map met wheels, zonder netwerk"),
    advanced=True,
)
_PYTHON = File(
    "PYTHON",
    tr("Python 3.11 or later to build on", "Python 3.11 of nieuwer als basis"),
    help=tr("Empty: search this computer.", "Leeg: zoek op deze computer."),
    advanced=True,
    filter=tr("All files (*)", "Alle bestanden (*)"),
)


class SetUpEngine(Algorithm):
    key = "set_up_engine"
    title = SET_UP
    about = (
        tr(
            "Installs the program that does the computing. Run it once, and again after an "
            "upgrade of the plugin.",
            "Installeert het programma dat het rekenwerk doet. Doe dit één keer, en opnieuw na "
            "een nieuwe versie van de plug-in.",
        ),
        tr(
            "It takes a few minutes and about 1 GB on this computer. It needs no "
            "administrator rights and does not change QGIS. The libraries come from the network, "
            "through the proxy that QGIS uses, or from a bundle that your IT department prepares.",
            "Het kost enkele minuten en ongeveer 1 GB op deze computer. Er zijn geen "
            "beheerdersrechten nodig en QGIS zelf verandert niet. De bibliotheken komen van het "
            "netwerk, via de proxy van QGIS, of uit een bundel die uw ICT-afdeling klaarzet.",
        ),
    )
    section = "start"
    picture = "engine"
    inputs = (_BUNDLE, _DOWNLOAD, _WHEELS, _PYTHON)

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputFile("ENGINE", tr("Engine", "Rekenkern")))

    def work(self, job: Job) -> dict[str, Any]:
        python, wheels, bundle = _PYTHON.value(job), _WHEELS.value(job), _BUNDLE.value(job)
        offered = os.environ.get("DIKERISK_BUNDLE", "").strip().strip('"')
        if offered and not (python or wheels or bundle):
            bundle = Path(offered).absolute()
        choices = Choices(python, wheels, bundle, bool(_DOWNLOAD.value(job)))
        try:
            python = install(engine_store(), choices, job.feedback, qgis_network(), Qgis.version())
        except SetUpError as error:
            raise QgsProcessingException(str(error)) from None
        job.feedback.pushInfo(
            tr(
                "The engine is ready. Next, try: Open the sample study.",
                "De rekenkern is klaar. Probeer nu: Voorbeeldstudie openen.",
            )
        )
        if own_python():
            job.feedback.pushWarning(
                tr(
                    f"It is not used while {PYTHON_SETTING} names {own_python()}.",
                    f"Hij wordt niet gebruikt zolang {PYTHON_SETTING} naar {own_python()} wijst.",
                )
            )
        return {"ENGINE": str(python)}


class RemoveEngine(Algorithm):
    key = "remove_engine"
    title = tr("Remove the engine", "Rekenkern verwijderen")
    about = (
        tr(
            "Deletes the engine that was set up, also that of an earlier version. Run it before "
            "you uninstall the plugin. Studies, results and a bundle on a share stay.",
            "Verwijdert de geïnstalleerde rekenkern, ook die van een eerdere versie. Doe dit "
            "voordat u de plug-in verwijdert. Studies, resultaten en een bundel op een "
            "netwerkschijf blijven staan.",
        ),
    )
    section = "start"
    picture = "engine"

    def work(self, job: Job) -> dict[str, Any]:
        left = ", ".join(map(str, engine_store().remove()))
        if left:
            raise QgsProcessingException(
                tr(
                    f"Files in {left} are in use. Close other QGIS windows, and run this again.",
                    f"Er zijn bestanden in {left} in gebruik. Sluit andere vensters van QGIS en "
                    "voer dit opnieuw uit.",
                )
            )
        job.feedback.pushInfo(tr("The engine is removed.", "De rekenkern is verwijderd."))
        return {}


#: The sample's input, to try the other algorithms on.
_SAMPLE_LAYERS = (
    ("geometry.gpkg|layername=sections", tr("sections", "dijkvakken")),
    ("geometry.gpkg|layername=parts", tr("ring parts", "ringdelen")),
    ("geometry.gpkg|layername=rings", tr("dike ring", "dijkring")),
    ("geometry.gpkg|layername=zones", tr("zones", "gebieden")),
    ("terrain.tif", tr("terrain", "terreinhoogte")),
    ("land_use.tif", tr("land use", "landgebruik")),
    ("population.tif", tr("population", "bevolking")),
    ("probabilities.csv", tr("failure probabilities", "faalkansen")),
    ("overtopping.csv", tr("overtopping", "golfoverslag")),
    ("piping.csv", "piping"),
    ("stability.csv", tr("slope stability", "macrostabiliteit")),
    ("measures.csv", tr("measures", "maatregelen")),
    ("floods.csv", tr("flood maps", "overstromingskaarten")),
    ("land_use_classes.csv", tr("land-use codes", "landgebruikscodes")),
)


class OpenSample(RunStudy):
    key = "open_sample"
    title = tr("Open the sample study", "Voorbeeldstudie openen")
    about = (
        tr(
            "Copies a made-up dike ring into a new folder, computes it, and opens its input and "
            "risk maps.",
            "Kopieert een verzonnen dijkring naar een nieuwe map, rekent die door en opent de "
            "invoer en de risicokaarten.",
        ),
        tr(
            "Its study.toml explains every setting, and is a start for a study of your own.",
            "In study.toml staat elke instelling uitgelegd: een begin voor een eigen studie.",
        ),
    )
    section = "start"
    picture = "sample"
    command = "init"
    builds_study = True
    inputs = (REPORT,)

    def run_command(self, job: Job, python: Path) -> None:
        run_engine(
            python, [self.command, "--language", LANGUAGE, job.output], job.feedback, quiet=True
        )
        job.study_file = job.output / "study.toml"
        out = ["--out", job.output / "results", "--language", LANGUAGE]
        run_engine(python, ["run", job.study_file, *job.options, *out], job.feedback)

    def written(self, job: Job) -> Written:
        return Written.read(job.output / "results")

    def layers(self, written: Written) -> list[ToLoad]:
        prefix, folder = tr("Input", "Invoer"), written.folder.parent
        return super().layers(written) + [
            ToLoad(str(folder / source), f"{prefix}: {name}", source.endswith(".tif"), None, False)
            for source, name in _SAMPLE_LAYERS
        ]


ALGORITHMS = (SetUpEngine, RemoveEngine, OpenSample)
