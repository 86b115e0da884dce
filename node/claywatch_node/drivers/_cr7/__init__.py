"""The Campbell CR7 and the loggers that share its telecommunications commands."""
