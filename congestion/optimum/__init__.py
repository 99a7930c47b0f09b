"""The system optimum with its proof, and the user equilibrium."""
