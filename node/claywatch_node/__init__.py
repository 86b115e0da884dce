"""The claywatch field node: it measures and delivers, and does no science.

The public names are those in the ``__all__`` of `claywatch_node.wire` and `claywatch_node.drivers`.
"""

__all__: list[str] = []
