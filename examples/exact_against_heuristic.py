"""Heuristics find good plans quickly, but only an exact method can say that a plan is the best."""

import ipmu

instance = ipmu.generate("R", n=18, m=70, p=3, budget=100, seed=3)
results = [ipmu.solve(instance, method) for method in ("kh", "grasp", "fl1", "tree")]
best = min(result.objective for result in results)

print(f"{'method':8}{'objective':>12}{'above best':>12}{'seconds':>9}  status")
for result in results:
    above = result.objective / best - 1
    print(f"{result.method:8}{result.objective:12.2f}{above:12.2%}{result.seconds:9.2f}  {result.status}")
