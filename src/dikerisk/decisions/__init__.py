"""From a study to a decision: norms, measures, what-ifs, sensitivity and optimal design."""

from dikerisk.decisions.design import DesignResult, design_dikes
from dikerisk.decisions.measures import MeasuresResult, appraise_measures
from dikerisk.decisions.norms import NormsResult, assess_norms
from dikerisk.decisions.sensitivity import SensitivityResult, analyse_sensitivity
from dikerisk.decisions.what_if import WhatIf

__all__ = [
    "DesignResult",
    "MeasuresResult",
    "NormsResult",
    "SensitivityResult",
    "WhatIf",
    "analyse_sensitivity",
    "appraise_measures",
    "assess_norms",
    "design_dikes",
]
