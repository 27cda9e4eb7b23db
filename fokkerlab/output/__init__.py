"""One solution as pictures, text and files.

samples          its density on a grid, with its other variables
view             `to_xarray` and `plot`, with notebook
pictures/        its density, its history and its exit rates, all in one `style`
digits           its observables as text
run_files        the files of `fokkerlab run`, with solution_file and film
code             a manufactured solution in other languages
owned, atomic    how files are written, so that none of the user's is lost
"""
