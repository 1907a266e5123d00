"""What a manager may want: one file an aim. Nothing else in the package names one."""

from boombust.aims.base import AIMS, Aim, aim_named, aim_of
from boombust.aims.fewer_events import FewerEvents
from boombust.aims.harvest import Harvest
from boombust.aims.steady import Steady

__all__ = ["AIMS", "Aim", "FewerEvents", "Harvest", "Steady", "aim_named", "aim_of"]
