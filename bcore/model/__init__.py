"""The typed, flat machine in which every reader ends, and the steps that lead to it."""
