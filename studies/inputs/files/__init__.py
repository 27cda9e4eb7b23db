"""Data files, from their bytes to a function on the box.

formats       tells the format, and hands the file to netcdf, named_arrays, sheets or tables/
tables/       reads text to a `Table` of numbers
layout/       decides what the numbers of a table mean, and gives values on a grid: `Gridded`
fields        mends those values, and interpolates them
"""
