"""The view in which a machine is stepped through."""
