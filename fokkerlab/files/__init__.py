"""Data files, from their bytes to a function on the box.

formats       tells the format, and hands the file to netcdf, hdf5, vtk, sheets, or one of:
timed_arrays  finds the times among named_arrays
timed_tables  finds the times in a text
tables/       reads text to a `Table` of numbers
layout/       decides what the numbers of a table mean, and gives values on a grid: `Gridded`
frames        chooses among the times
rounding      tells how many digits the values have kept
fields        mends those values, and interpolates them
"""
