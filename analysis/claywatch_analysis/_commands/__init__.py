"""The analysis commands. Each imports its science only when run, so that `--help` answers at once."""
