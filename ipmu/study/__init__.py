"""Computational studies: instance sets, runs, tables, plots and statistics."""

from ipmu.study.generator import generate, kind_of, large_set

__all__ = ["generate", "kind_of", "large_set"]
