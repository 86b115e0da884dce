"""What a driver is made of. Other packages add theirs to the entry point group `claywatch.drivers`."""

from claywatch_node.drivers._driver import Driver, InstrumentSettings, Poll, Sample
from claywatch_node.drivers._port import InstrumentError, Port

__all__ = ["Driver", "InstrumentError", "InstrumentSettings", "Poll", "Port", "Sample"]
