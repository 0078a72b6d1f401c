"""`--configure`: turning on HAS and the records that the rover needs."""

from receivers.rover._setup._dialogue import Dialogue
from receivers.rover._setup._recipes import RECIPES

__all__ = ["RECIPES", "Dialogue"]
