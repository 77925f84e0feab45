"""Availability and mission reliability over repeated sorties."""
