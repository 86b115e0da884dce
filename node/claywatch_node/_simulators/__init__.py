"""Instruments simulated on pseudo-terminals, for the demo, the tests and `claywatch-node simulate`."""
