"""Costs, networks, demand, games and allocations: frozen, and checked once on entry."""
