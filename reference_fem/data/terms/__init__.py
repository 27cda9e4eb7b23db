"""The terms of the equation and the kinds of wall, one to a file. `listing` puts them together."""
