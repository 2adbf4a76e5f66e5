"""Readers for Event-B. Every format ends in the records of `components`."""
