"""What the harness in `studies` uses of this package, beyond the exported names.

Unlike those, these names may change from one release to the next.
"""

from .data.initial import written_mass
from .data.law import Law, ThinLaw
from .data.terms.listing import traits_of
from .data.terms.periodic import kinked_seams, tilts
from .functions import check_pointwise, takes_time
from .problem import output_times
from .settings import FINEST, check_settings
from .solve import reach

__all__ = [
    "FINEST",
    "Law",
    "ThinLaw",
    "check_pointwise",
    "check_settings",
    "kinked_seams",
    "output_times",
    "reach",
    "takes_time",
    "tilts",
    "traits_of",
    "written_mass",
]
