"""Beams on soil springs: static, modal, buckling and transient analysis, in SI units.

Any physical number may be a batch: a 1-D NumPy array with one value per sample. Results then
gain a leading sample axis.
"""

from stanchion.exports import publish as _publish
from stanchion.fem.analyses import modal, static, transient
from stanchion.fem.core.taper import Taper
from stanchion.fem.core.time_functions import Harmonic, Ramp, Series
from stanchion.fem.environment.site import Site
from stanchion.fem.environment.stream_wave import StreamWave
from stanchion.fem.environment.turbulence import Kaimal
from stanchion.fem.environment.waves import Airy, Jonswap
from stanchion.fem.environment.wind import Wind
from stanchion.fem.frames.analyses import FrameDeflection, FrameModes, FrameMotion
from stanchion.fem.frames.blades import Aerofoil, Blade
from stanchion.fem.frames.components import (
    Body,
    GeneralSection,
    Member,
    Node,
    RigidArm,
    Support,
    TubeSection,
)
from stanchion.fem.frames.frame import Frame
from stanchion.fem.frames.loads import MemberLoad, NodeLoad
from stanchion.fem.frames.tower_sections import FrameSections
from stanchion.fem.frames.turbines import TurbineLoad, turbine
from stanchion.fem.io.load_files import read_series, read_thrust_curve
from stanchion.fem.io.soil_table import read_soil
from stanchion.fem.io.windio import WindioTower, read_windio
from stanchion.fem.loads.aerodynamic import Drag, Thrust
from stanchion.fem.loads.base import Force, Moment
from stanchion.fem.loads.morison import Morison
from stanchion.fem.loads.rotor import Rotor
from stanchion.fem.loads.thrust_curve import ThrustCurve
from stanchion.fem.planar.foundation_stiffness import mudline_springs
from stanchion.fem.planar.modal import Buckling, Modes, buckling
from stanchion.fem.planar.section_forces import Sections
from stanchion.fem.planar.static import Deflection
from stanchion.fem.planar.transient import Motion
from stanchion.fem.soil.pisa import PisaClay, PisaSand
from stanchion.fem.soil.profile import Soil
from stanchion.fem.soil.py_curves import Clay, PYTable, Sand, Winkler
from stanchion.fem.solvers.damping import Rayleigh
from stanchion.fem.strength.operation import Operation
from stanchion.fem.strength.rainflow import Cycles, rainflow
from stanchion.fem.strength.resonance import BandMargins, band_margins
from stanchion.fem.strength.shell_buckling import ShellBuckling, shell_buckling
from stanchion.fem.strength.site_fatigue import SiteFatigue, site_fatigue
from stanchion.fem.strength.sn_curves import SNCurve
from stanchion.fem.strength.time_domain_fatigue import Fatigue, fatigue
from stanchion.fem.strength.welds import Weld
from stanchion.fem.structure.components import Dashpot, Mass, Material, Tube, Water
from stanchion.fem.structure.foundations import Clamped, Springs
from stanchion.fem.structure.tower import Tower

__all__ = [
    "Aerofoil",
    "Airy",
    "BandMargins",
    "Blade",
    "Body",
    "Buckling",
    "Clamped",
    "Clay",
    "Cycles",
    "Dashpot",
    "Deflection",
    "Drag",
    "Fatigue",
    "Force",
    "Frame",
    "FrameDeflection",
    "FrameModes",
    "FrameMotion",
    "FrameSections",
    "GeneralSection",
    "Harmonic",
    "Jonswap",
    "Kaimal",
    "Mass",
    "Material",
    "Member",
    "MemberLoad",
    "Modes",
    "Moment",
    "Morison",
    "Motion",
    "Node",
    "NodeLoad",
    "Operation",
    "PYTable",
    "PisaClay",
    "PisaSand",
    "Ramp",
    "Rayleigh",
    "RigidArm",
    "Rotor",
    "SNCurve",
    "Sand",
    "Sections",
    "Series",
    "ShellBuckling",
    "Site",
    "SiteFatigue",
    "Soil",
    "Springs",
    "StreamWave",
    "Support",
    "Taper",
    "Thrust",
    "ThrustCurve",
    "Tower",
    "Tube",
    "TubeSection",
    "TurbineLoad",
    "Water",
    "Weld",
    "Wind",
    "WindioTower",
    "Winkler",
    "band_margins",
    "buckling",
    "fatigue",
    "modal",
    "mudline_springs",
    "rainflow",
    "read_series",
    "read_soil",
    "read_thrust_curve",
    "read_windio",
    "shell_buckling",
    "site_fatigue",
    "static",
    "transient",
    "turbine",
]
_publish(__name__)
