"""What is checked once an analysis has its answer: the size of rotations, and the time step."""

import numpy as np

from stanchion.fem.core.batch import stack
from stanchion.fem.core.doubts import warn_of_large_rotations
from stanchion.fem.frames import assembly as spatial
from stanchion.fem.frames.analyses import FrameDeflection, FrameMotion
from stanchion.fem.loads.time_step_check import check_time_step
from stanchion.fem.planar import assembly as planar
from stanchion.fem.planar.transient import Motion
from stanchion.fem.solvers.drivers import Request


def of_frame_deflection(bent: FrameDeflection) -> FrameDeflection:
    """The same result, after any warnings."""
    warn_of_large_rotations(abs(bent.rotations).max(axis=(-2, -1)))
    return bent


def of_motion(motion: Motion, request: Request) -> Motion:
    """The same result, after any warnings. Rotations are judged by what was recorded."""
    tower = motion.tower
    if "rotation" in motion.quantities:
        warn_of_large_rotations(
            stack([motion.peak_rotation(at) for at in motion.record]).max(axis=0)
        )
    elif "displacement" in motion.quantities:
        sway = stack([motion.peak_displacement(at) for at in motion.record]).max(axis=0)
        warn_of_large_rotations(sway / (tower.top - tower.bottom))
    check_time_step(tower, motion.loads, request.scheme, request.damping, planar.moving_system)
    return motion


def of_frame_motion(motion: FrameMotion, request: Request) -> FrameMotion:
    """The same for a frame."""
    frame = motion.frame
    if "rotation" in motion.quantities:
        peaks = [motion.peak_rotation(at) for at in motion.record]
        warn_of_large_rotations(np.max(peaks, axis=(0, -1)))
    elif "displacement" in motion.quantities:
        peaks = [motion.peak_displacement(at) for at in motion.record]
        warn_of_large_rotations(np.max(peaks, axis=(0, -1)) / frame._extent())
    check_time_step(frame, motion.loads, request.scheme, request.damping, spatial.moving_system)
    return motion
