"""The gateway's commands. Each imports its work only when run, so that `--help` answers at once."""
