"""Values, the solver, and the compiler from formulas and substitutions to Python functions."""
