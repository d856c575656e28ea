"""Where the nodes are, from measured ranges, and how sure that is."""

from tebed.positions.placement import Outlier, Placement, Position, locate

__all__ = ["Outlier", "Placement", "Position", "locate"]
