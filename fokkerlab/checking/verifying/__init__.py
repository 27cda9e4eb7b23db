"""Studies of a user's own case or solver: `verify`, `sweep` and `compare`."""
