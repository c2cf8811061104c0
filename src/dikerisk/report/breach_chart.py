"""The chart and the QGIS styles of a screening flood."""

from __future__ import annotations

from pathlib import Path

from matplotlib.ticker import FuncFormatter

from dikerisk.flooding import Course
from dikerisk.language import Words, number, pick
from dikerisk.map_classes import Classes
from dikerisk.report.styles import raster_style, write_style
from dikerisk.report.theme import MUTED, SERIES, chart, house_style

_BLUES = ("#e0eefa", "#b9d7ee", "#8bbfe0", "#4d97ca", "#1f65aa", "#0a2f66")
_REDS = ("#fcf3c8", "#fadf9c", "#f5c277", "#dc512f", "#9c1535", "#46082f")
#: The edges of the classes, their colours, and the unit in English and Dutch.
_CLASSES = {
    "depth": ((0.2, 0.5, 1, 2, 4), _BLUES, "m", "m"),
    "rise_rate": ((0.05, 0.1, 0.5, 1, 4), _REDS, "m/h", "m/u"),
    "velocity": ((0.1, 0.25, 0.5, 1, 2), _REDS, "m/s", "m/s"),
    "arrival_time": ((1, 3, 6, 12, 24), _REDS[::-1], "hours", "uur"),
}


def write_breach_styles(folder: Path, language: str) -> None:
    for name, (edges, colours, english, dutch) in _CLASSES.items():
        classes = Classes(edges, colours, is_probability=False)
        style = raster_style(classes, language, pick(language, english, dutch))
        if name == "arrival_time":
            # Here 0 is not dry, but wet at once.
            shader = next(style.iter("colorrampshader"))
            shader.remove(shader[0])
        write_style(style, folder / f"{name}.qml")


def write_breach_chart(course: Course, sill: float, file: Path, language: str) -> None:
    """Levels, inflow and the breach's width, one above the other."""
    say = Words(language)
    hours, grows = course.hours, course.width[-1] > course.width[0]
    with house_style():
        figure = chart(160, 130 if grows else 105)
        ratios = (3, 2.2, 1.3) if grows else (3, 2.2)
        panels = figure.subplots(len(ratios), sharex=True, height_ratios=ratios)
        levels, inflow = panels[:2]
        levels.plot(hours, course.outer_level, label=say("Outer water", "Buitenwater"))
        levels.plot(hours, course.inner_level, label=say("Behind the breach", "Achter de bres"))
        if abs(course.breach_level - course.outer_level).max() > 0.005:
            label = say("River at the breach", "Rivier bij de bres")
            levels.plot(hours, course.breach_level, "--", color=SERIES[0], label=label)
        levels.axhline(sill, color=MUTED, linestyle=":", label=say("Sill", "Drempel"))
        levels.set_ylabel(say("Level (m)", "Waterstand (m)"))
        levels.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.2)
        inflow.fill_between(hours, course.inflow, color=SERIES[0], alpha=0.15, linewidth=0)
        inflow.plot(hours, course.inflow)
        inflow.set_ylabel(say("Inflow (m³/s)", "Instroming (m³/s)"))
        if grows:
            panels[2].plot(hours, course.width, color=MUTED)
            panels[2].set(ylabel=say("Width (m)", "Breedte (m)"), ylim=(0, 1.1 * course.width[-1]))
        panels[-1].set(xlabel=say("Hours since the breach", "Uren na de doorbraak"))
        panels[-1].set_xlim(0, hours[-1])
        for axis in (panels[-1].xaxis, *(panel.yaxis for panel in panels)):
            axis.set_major_formatter(FuncFormatter(lambda x, _: number(round(x, 9), language, 6)))
        title = say(
            "Flow through the breach (screening model)", "Stroming door de bres (verkennend)"
        )
        figure.suptitle(title, x=0.01, horizontalalignment="left", fontweight="bold")
        figure.align_ylabels()
        figure.savefig(file, dpi=170, metadata={"Software": None})
