"""Every kind of job, by name in `KINDS`. A kind is a module or a folder here, and needs no entry anywhere else.

A folder's `__init__.py` has the declaration. Its steps lie beside it, unless they are the engine's, and `run` imports
them, so that the command line starts without Django or the kernels. NAME.html is its panel: see `web.jobs`.
"""

import functools
import importlib
from collections import UserDict
from collections.abc import Sequence
from pathlib import Path

from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import JobKind, Makes

_FIRST = "optimize tradeoff compile rewrite equiv find partition icm generate"
"""The modules whose kinds lead in menus. The others follow by the alphabet."""


class _Kinds(UserDict[str, type[JobKind]]):
    """Filled when it is first needed whole, since a command needs one kind and each takes a millisecond or two."""

    def __init__(self) -> None:
        found = sorted(
            each.stem for each in Path(__file__).parent.glob("[a-z]*") if each.suffix in ("", ".py")
        )
        self._modules = dict.fromkeys([*_FIRST.split(), *found])

    @functools.cached_property
    def data(self) -> dict[str, type[JobKind]]:  # type: ignore[override]
        return {name: kind for module in self._modules for name, kind in _declared_in(module).items()}

    def __getitem__(self, name: str) -> type[JobKind]:
        if "data" not in vars(self) and name in self._modules and (kind := _declared_in(name).get(name)):
            return kind
        return self.data[name]


def _declared_in(module: str) -> dict[str, type[JobKind]]:
    members = vars(importlib.import_module(f"{__name__}.{module}")).values()
    classes = (each for each in members if isinstance(each, type) and issubclass(each, JobKind))
    return {each.name: each for each in classes if "name" in vars(each)}


KINDS = _Kinds()

USUAL_PIPELINE = ("compile", "optimize", "partition")
MAX_PIPELINE_STEPS = 16


def chainable_kind(name: str) -> type[JobKind]:
    on_one = (kind for kind in KINDS.values() if kind.has_command() and kind.inputs == 1)
    names = [kind.name for kind in on_one if kind.makes is not Makes.CIRCUIT]
    if name not in names:
        raise CircuitError(f"{name!r} cannot be a step of a pipeline: choose from {', '.join(names)}")
    return KINDS[name]


def check_chain(steps: Sequence[JobKind]) -> None:
    if not 1 <= len(steps) <= MAX_PIPELINE_STEPS:
        raise CircuitError(f"a pipeline needs from 1 to {MAX_PIPELINE_STEPS} steps")
    for step in steps:
        chainable_kind(step.name)
