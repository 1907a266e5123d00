"""What a manager may want: one file an aim. Nothing else in the package names one."""

import importlib
import pkgutil

from boombust.aims.base import AIMS, Aim, aim_named, aim_of

__all__ = ["AIMS", "Aim", "aim_named", "aim_of"]

for _module in pkgutil.iter_modules(__path__):  # an aim is registered when it is defined
    importlib.import_module(f"{__name__}.{_module.name}")
