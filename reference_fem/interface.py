"""What `fokkerlab` and `studies` use of this package, beyond the exported names.

Unlike those, these names may change from one release to the next.
"""

from .clock import COSTS
from .data.breaks import find_breaks
from .data.initial import written_mass
from .data.law import Law, ThinLaw
from .data.terms.listing import traits_of
from .data.terms.mobility import is_out_of_reach
from .data.terms.periodic import kinked_seams, tilts
from .problem import output_times
from .settings import FINEST, check_settings
from .solve import reach, with_equal_elements
from .spikes import Band, Spike
from .walls import read_walls

__all__ = [
    "COSTS",
    "FINEST",
    "Band",
    "Law",
    "Spike",
    "ThinLaw",
    "check_settings",
    "find_breaks",
    "is_out_of_reach",
    "kinked_seams",
    "output_times",
    "reach",
    "read_walls",
    "tilts",
    "traits_of",
    "with_equal_elements",
    "written_mass",
]
