"""From an Event-B development, in any of its formats, to one typed, flat machine."""

from bcore.model.eventb.flattening import load

__all__ = ["load"]
