"""Objects that pass between processes, with the lambdas that they hold."""

import pickle
from functools import cached_property


class Travels:
    """Its cached properties stay behind, since they may hold compiled functions."""

    def __getstate__(self) -> bytes:
        import cloudpickle

        state = {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }
        return cloudpickle.dumps(state)

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))
