"""The five-node network of the paper's Figure 1: build it, solve it, and price other medians."""

import ipmu

ARCS = [  # from, to, time, cost
    (1, 2, 1, 4),
    (2, 3, 2, 3),
    (3, 1, 6, 9),
    (1, 3, 4, 7),
    (1, 5, 8, 3),
    (5, 1, 3, 9),
    (5, 3, 5, 1),
    (4, 3, 5, 6),
    (5, 4, 8, 2),
]
tail, head, time, cost = zip(*ARCS, strict=True)
instance = ipmu.Instance.from_arrays(tail, head, time, cost, p=2, budget=2, cap=1.0)

result = ipmu.solve(instance, "fl1")
print(f"Medians {result.plan.medians} cost {result.objective:g}, which is {result.status}.")
for client, median in result.plan.assignment.items():
    print(f"  client {client} is served from {median}")
for upgrade in result.plan.upgrades:
    print(f"  arc {upgrade.tail} -> {upgrade.head} is upgraded by {upgrade.amount:g}")

for medians in [(1, 3), (1, 5)]:
    print(f"Medians {medians} cost {ipmu.evaluate(instance, medians).objective:g}.")
