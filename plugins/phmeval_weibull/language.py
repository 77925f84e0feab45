"""This plugin's messages, in the language of the run."""

from phmeval import Translator

tr = Translator(__package__)
