"""Compiled loops on flat arrays."""
