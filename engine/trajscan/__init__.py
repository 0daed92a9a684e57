"""Where do the trajectories that I care about differ from all the rest?

Only the names in `__all__` are public. The modules behind them may change in any release.
The names are listed in `__init__.pyi` and imported on first use, so `trajscan --help` is quick.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
