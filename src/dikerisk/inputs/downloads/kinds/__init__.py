"""The kinds of download that are recognised.

A kind is a module with `read(pile) -> list[Scenario]`. It takes the files that it knows off the
pile, and leaves the others for the next kind. It reads headers only. What it cannot tell it leaves
empty: workbooks, names and the user's corrections fill that in afterwards. A kind whose files are
no plain rasters gives its scenarios a `run`.
"""

from dikerisk.inputs.downloads.kinds import ldo, liwo, named, native, sobek

#: In the order in which they are asked. The last takes every raster that is left.
KINDS = (native, liwo, ldo, sobek, named)
