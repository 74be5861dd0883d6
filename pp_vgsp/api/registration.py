"""Adds functions to pandapower's namespace without being the one to import pandapower."""

import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def register(*functions: Callable[..., Any]) -> None:
    """Now, if pandapower has been imported, and otherwise as soon as it is."""
    names = {function.__name__: function for function in functions}
    if "pandapower" in sys.modules:
        vars(sys.modules["pandapower"]).update(names)
    else:
        sys.meta_path.insert(0, _OnImport(names))


class _OnImport:
    def __init__(self, names: dict[str, Callable[..., Any]]) -> None:
        self._names = names
        self._searching = False

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if fullname != "pandapower" or self._searching:
            return None
        self._searching = True
        try:
            spec = find_spec(fullname)
        finally:
            self._searching = False
        if spec is not None and spec.loader is not None:
            execute = spec.loader.exec_module

            def execute_and_register(module: ModuleType) -> None:
                execute(module)
                if module.__name__ == fullname:
                    vars(module).update(self._names)

            spec.loader.exec_module = execute_and_register  # type: ignore[method-assign]
        return spec
