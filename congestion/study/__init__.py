"""Whole jobs: load a game, compare, verify."""
