"""The report on one or more studies.

plots              those that studies share
comparison         a density beside the reference
panels             each panel of a plot as a file
narrow             the panels stacked, for a phone
glossary           what the words and the columns mean
export             tables as text
convergence_table  the table for a paper
folders            a folder of files for each study
pages              the pages that gather those folders
"""
