"""Hands a problem that planned enumeration cannot finish to Z3, which is loaded only then."""
