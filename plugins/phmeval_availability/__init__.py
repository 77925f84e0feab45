"""What monitoring buys, as plain functions on arrays. `plugin` adapts them to phmeval."""

from phmeval_availability.sensors.model import Equipment
from phmeval_availability.sensors.search import best_count
from phmeval_availability.sortie.allocation import allocate
from phmeval_availability.sortie.model import Sortie

__all__ = ["Equipment", "Sortie", "allocate", "best_count"]
