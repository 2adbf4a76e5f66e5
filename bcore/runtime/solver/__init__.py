"""The one solver for PROPERTIES, parameters, ANY, quantifiers and comprehensions."""
