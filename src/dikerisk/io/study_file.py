"""The released address of the study readers. Their home is `dikerisk` itself."""

from dikerisk.inputs.assembly import build_study, load_dikes, load_study
from dikerisk.inputs.dikes.assembly import Dikes
from dikerisk.inputs.schema.study import study_schema

__all__ = ["Dikes", "build_study", "load_dikes", "load_study", "study_schema"]
