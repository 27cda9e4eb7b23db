"""Reporting: pictures, tables, NetCDF files and the report.

Of one solution:

    samples          its density on a grid, with its other variables
    view             `to_xarray` and `plot`, with notebook
    pictures/        its density, its history and its exit rates
    digits           its observables as text
    output           the files of `fokkerlab run`, with solution_file and film

Of studies:

    figures          the plots that they share
    comparison       a density beside the truth
    panels           each panel of a figure as a file
    narrow           the panels stacked, for a phone
    glossary         what their words and their columns mean
    export           their tables as text
    convergence_table  the table for a paper
    folders          a folder of files for each
    report           the pages that gather those folders

Both are drawn in one `style`, and written through `owned`, which keeps the user's files safe.
"""
