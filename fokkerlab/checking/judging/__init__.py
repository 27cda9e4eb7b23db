"""Judging: claims about a table, and the study that takes runs to verdicts."""
