"""The entry point that phmeval loads."""

import phmeval
from phmeval_availability.sensors.evaluator import Sensors
from phmeval_availability.sortie.evaluator import Sorties


@phmeval.hookimpl
def phmeval_evaluators() -> list[type]:
    return [Sensors, Sorties]
