"""A WP4 that prints a line when told to."""

import math

from claywatch_node._simulators.terminal import Simulator
from claywatch_node.drivers._wp4 import CM_OF_WATER_PER_MPA


class Wp4Simulator(Simulator):
    def print_reading(
        self, potential_mpa: float, *, temperature_c: float = 25.0, elapsed_min: float = 4.6
    ) -> None:
        """Finish a reading. Dry soil has a negative potential."""
        pf = math.log10(-potential_mpa * CM_OF_WATER_PER_MPA) if potential_mpa < 0 else 0.0
        self.send(f"{elapsed_min:.1f}, {temperature_c:.1f}, {potential_mpa:.2f}, {pf:.2f}\r\n".encode())
