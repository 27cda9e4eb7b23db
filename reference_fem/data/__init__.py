"""The problem made ready: its pressure law, the features of its data, and its state at rest."""
