"""From raw signals to suction: calibrations, and the flags that say when not to trust it."""
