"""Reporting: pictures, tables, NetCDF files and the report."""
