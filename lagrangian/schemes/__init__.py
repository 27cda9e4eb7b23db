"""The schemes that are built on the step, and the states that they produce."""
