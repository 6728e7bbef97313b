"""Every name of the first release that has since moved, and every key that has since been added.

Users' code, their YAML files and their stored configs hold the old paths, so those keep resolving.
Hashes are taken of the old form too, so a stored folder stays the same experiment.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# The keys that built-in parts have gained, with the value at which they change nothing.
ADDED_KEYS = {"preconditioner.initial": 1}
# The same for the top of a computation's config.
ADDED_SECTIONS = {
    "model": {"_target_": "pipeline.problems.Linear"},
    "start_from": None,
    "passes": None,
}

_SCHEDULES = ("adaptive", "constant", "formulas", "interval", "line_search", "local", "theorem")
_KERNELS = ("compile", "hessian", "losses", "simd", "tiles")
# An old module, and the modules that hold its names.
_MODULES = {
    **{f"methods.{name}": f"methods.schedules.{name}" for name in _SCHEDULES},
    **{f"problems.fused.{name}": f"kernels.{name}" for name in _KERNELS},
    "methods.auto": "methods.schedules.auto",
    "methods.auto.rules": "methods.schedules.auto",
    "methods.auto.safeguard": "methods.schedules.safeguard",
    "methods.auto.scaling": "methods.preconditioners.warm_diagonal",
    "methods.matrices": "methods.factorisations",
    "methods.metrics": "methods.scaling_matrix",
    "methods.optimizers": "methods.estimators",
    "methods.rival_optimizers": "methods.estimators",
    "methods.rival_preconditioners": "methods.preconditioners",
    "problems.fused": "kernels",
    "problems.fused.kernels": "kernels.rows",
    "problems.fused.passes": "problems.fused_passes",
    "problems.threads": "kernels.threads",
    "report.forking": "forking",
    "search.build": "config.build",
    "search.coordinator": "experiment.coordinator",
    "search.evaluate": "execution.evaluate",
    "search.executors": "execution.executors",
    "search.identity": "experiment.identity",
    "search.minima": "experiment.minima",
    "search.output": "experiment.folder",
    "search.ray_executor": "execution.ray_executor",
    "search.replay": "experiment.replay",
    "search.sampler": "search.tpe",
    "search.width": "execution.memory",
    "search.worker": "execution.worker",
}
# The `_target_` that conf/ gives a part, and the module in which the first release named it.
_TARGETS = {
    f"pipeline.methods.{now}.{name}": f"pipeline.methods.{then}.{name}"
    for now, then, names in [
        ("estimators", "optimizers", "LSVRG SGD Synthesis"),
        ("estimators", "rival_optimizers", "Momentum SARAH"),
        ("preconditioners", "rival_preconditioners", "AdaGrad AdaHessian Adam Oasis"),
        ("preconditioners", "auto", "WarmDiagonal"),
        ("schedules.adaptive", "adaptive", "AdaptiveBeta AdaptiveEta"),
        ("schedules.auto", "auto", "AutoBeta AutoEta"),
        ("schedules.constant", "constant", "ConstantBeta ConstantEta"),
        ("schedules.line_search", "line_search", "LineSearch"),
        ("schedules.theorem", "theorem", "HorizonBeta SummableBeta TheoremEta"),
    ]
    for name in names.split()
}


def released_target(target: str) -> str:
    return _TARGETS.get(target, target)


class _OldModules:
    """Serves an old module path as a module that holds the names of its successor."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name.startswith("pipeline.") and name.removeprefix("pipeline.") in _MODULES:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        successor = _MODULES[module.__name__.removeprefix("pipeline.")]
        names = vars(importlib.import_module(f"pipeline.{successor}"))
        vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})


def serve_old_modules() -> None:
    # First in line, because an upgraded checkout may keep an old folder for its __pycache__.
    sys.meta_path.insert(0, _OldModules())
