"""Worst-case bounds on walk ÷ optimum."""
