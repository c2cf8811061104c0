"""The report's chapters. To add one, write a function of a `Report` and list it here."""

from collections.abc import Callable

from dikerisk.report.chapters.answers import answers
from dikerisk.report.chapters.basis import assumptions, inputs
from dikerisk.report.chapters.categories import categories
from dikerisk.report.chapters.causes import causes
from dikerisk.report.chapters.curves import curves
from dikerisk.report.chapters.hazard import hazard
from dikerisk.report.chapters.material import Report
from dikerisk.report.chapters.places import map_chapter, sheets_chapter, zones
from dikerisk.report.chapters.strength import strength
from dikerisk.report.page import Chapter
from dikerisk.report.policy.criteria import acceptability

#: In the report's order. A chapter that does not apply gives None.
CHAPTERS: tuple[Callable[[Report], Chapter | None], ...] = (
    answers,
    map_chapter,
    hazard,
    zones,
    curves,
    acceptability,
    causes,
    categories,
    strength,
    assumptions,
    sheets_chapter,
    inputs,
)
