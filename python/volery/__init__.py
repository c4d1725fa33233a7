"""A fast, checked flocking simulator for GPUs and CPUs.

>>> import volery
>>> sim = volery.Simulation("vicsek", set={"species.particle.motion.wander.amplitude": 20}, seed=1)
>>> sim.step(500)
>>> sim["position"].shape
(400, 2)
>>> bool(sim.measure("polarisation").polarisation[0] > 0.8)
True
"""

from . import _native
from ._machine import Adapter, adapters, set_threads
from ._messages import InputError, RunError, VoleryWarning
from ._pictures import Picture
from ._progress import set_progress
from ._results import RunResult, SweepResult
from ._scenario import Scenario, scenarios
from ._simulation import Simulation, load
from ._sweep import sweep
from ._tracks import measure

__version__: str = _native.VERSION

__all__ = [
    "Adapter",
    "InputError",
    "Picture",
    "RunError",
    "RunResult",
    "Scenario",
    "Simulation",
    "SweepResult",
    "VoleryWarning",
    "adapters",
    "load",
    "measure",
    "scenarios",
    "set_progress",
    "set_threads",
    "sweep",
]

# So that tracebacks and pickles use the public names, which stay when the files move.
for _name in __all__:
    globals()[_name].__module__ = __name__
