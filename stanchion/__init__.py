"""Uncertainty quantification, structural reliability and maintenance planning of energy assets.

Import the part that you need: ``from stanchion import fem, uq``.
"""

from stanchion.errors import AnalysisError, InputError, StanchionWarning
from stanchion.exports import publish as _publish

__version__ = "0.2.0"
__all__ = ["AnalysisError", "InputError", "StanchionWarning"]
_publish(__name__)
