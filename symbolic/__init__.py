"""Reachability over any model that keeps the PINS contract."""
