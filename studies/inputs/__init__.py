"""Reading what users give: case files, formulas and gridded data. Bad input raises ValueError."""
