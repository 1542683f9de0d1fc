"""What every assessment starts from."""

from stanchion import checks
from stanchion.reliability.grid.faults.crew import Crew
from stanchion.reliability.grid.faults.restoration import Restoration
from stanchion.reliability.grid.power_flow.transfers import load_to_shed
from stanchion.reliability.grid.topology.network import Network, warn_unless_radial


def restoration_of(
    network: Network, crew: Crew | None, capacity: bool | None, momentary_min: float | None
) -> Restoration:
    """Whom each fault interrupts and for how long, under the options of ``grid.indices``."""
    restoration = Restoration(network, crew)
    warn_unless_radial(network)
    if momentary_min is not None:
        # A time typed as 0.0833334 h is still five minutes.
        restoration.momentary_h = checks.non_negative("momentary_min", momentary_min) / 60 * 1.001
    restoration.shed(load_to_shed(restoration.layout, capacity))
    return restoration
