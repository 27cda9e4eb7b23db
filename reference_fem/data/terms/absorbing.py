"""An absorbing wall: u = 0 on it, and it takes the mass that arrives."""

from .term import Traits, Wall


class Absorbing(Wall):
    traits = Traits(keeps_mass=False, has_entropy=False)
    is_open = True
    is_fixed = True
