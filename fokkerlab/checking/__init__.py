"""How right is an answer? The data flow one way: run, measurement, table, verdict, report."""
