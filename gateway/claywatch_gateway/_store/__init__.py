"""Where readings are kept: one interface, served by InfluxDB or SQLite."""
