"""Random problems, which ask whether a reported accuracy is real."""
