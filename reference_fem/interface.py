"""What the harness in `studies` uses of this package, beyond the exported names.

Unlike those, these names may change from one release to the next.
"""

from .data.initial import written_mass
from .data.law import Law, ThinLaw
from .data.terms.listing import traits_of
from .data.terms.mobility import is_out_of_reach
from .data.terms.periodic import kinked_seams, tilts
from .functions import argument_names, check_pointwise, takes_time
from .kernels import kernel_values
from .problem import output_times
from .settings import FINEST, check_settings
from .solve import reach, with_equal_elements
from .spikes import Band, Spike
from .walls import read_walls

__all__ = [
    "FINEST",
    "Band",
    "Law",
    "Spike",
    "ThinLaw",
    "argument_names",
    "check_pointwise",
    "check_settings",
    "is_out_of_reach",
    "kernel_values",
    "kinked_seams",
    "output_times",
    "reach",
    "read_walls",
    "takes_time",
    "tilts",
    "traits_of",
    "with_equal_elements",
    "written_mass",
]
