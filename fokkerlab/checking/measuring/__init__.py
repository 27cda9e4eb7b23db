"""Measuring: distances between densities, their structure, and observed orders."""
