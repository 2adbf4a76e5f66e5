"""List decision diagrams: sets of integer vectors, and transition relations learned over them."""

from symbolic.ldd._kernel import Census, Forest, Ldd, OutOfNodes, Saturation, Schedule, System

__all__ = ["Census", "Forest", "Ldd", "OutOfNodes", "Saturation", "Schedule", "System"]
