"""The problem itself: instances, routes, evaluation, plans and results."""
