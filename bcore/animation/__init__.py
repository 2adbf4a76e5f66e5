"""Stepping through a machine without a screen: states, steps, explanations and traces."""
