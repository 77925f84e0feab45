"""Remaining life from several signals, learned from units that ran to failure."""
