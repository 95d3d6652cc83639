"""Bounds on the objective, and the branch and bound that rests on them."""

from ipmu.bnb.method import BranchAndBound

__all__ = ["BranchAndBound"]
