"""Logger files and dated tables as a stream of readings."""
