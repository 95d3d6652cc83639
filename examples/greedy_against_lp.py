"""For fixed medians the upgrades are a fractional knapsack, so the greedy upgrader must match the LP."""

import ipmu

instance = ipmu.generate("R", n=60, m=300, p=4, seed=3)
medians = [5, 20, 35, 50]

print(f"{'budget':>8}{'greedy':>14}{'LP':>14}  agree")
for budget in (0, 50, 200, 1000, 5000):
    check = ipmu.cross_check(instance.replace(budget=budget), medians)
    print(f"{budget:8}{check.greedy:14.4f}{check.lp:14.4f}  {check.agree}")
