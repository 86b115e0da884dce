"""The claywatch gateway. Programs use it through its commands, routes and topics; it exports nothing."""

__all__: list[str] = []
