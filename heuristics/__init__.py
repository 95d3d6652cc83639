"""Heuristics: the paper's greedy and GRASP, and our hybrid."""

from ipmu.heuristics.grasp import Grasp
from ipmu.heuristics.hybrid import Hybrid
from ipmu.heuristics.kuehn_hamburger import KuehnHamburger

__all__ = ["Grasp", "Hybrid", "KuehnHamburger"]
