import pytest
from oracle import figure1, random_case

import ipmu
from ipmu.report import client_rows, median_rows, upgrade_rows


@pytest.mark.parametrize("seed", range(60))
def test_rows_agree_with_the_oracle(seed):
    case = random_case(seed)
    instance = case.instance()
    for medians, objective in list(case.plans().items())[:2]:
        plan, routes = ipmu.evaluate(instance, medians), case.routes(medians)
        clients, upgrades = client_rows(instance, plan), upgrade_rows(instance, plan)
        assert [row.client for row in clients] == sorted(node for node in case.demand if case.demand[node])
        for row in clients:
            time, cost, _, median, *_ = routes[row.client][0]
            expected = float(time), float(cost * case.demand[row.client]), median
            assert (row.time, row.cost_before, row.median) == pytest.approx(expected)
        for row in median_rows(instance, plan):
            own = [client for client in clients if client.median == row.median]
            assert (row.clients, row.existing) == (len(own), row.median in case.existing)
            assert row.longest_time == max((client.time for client in own), default=0)
            assert row.mean_time * row.demand == pytest.approx(sum(c.time * c.demand for c in own))
            assert row.cost == pytest.approx(sum(client.cost for client in own))
        assert sum(row.cost for row in clients) == pytest.approx(float(objective))
        assert [row.saving for row in upgrades] == sorted((u.saving for u in plan.upgrades), reverse=True)
        assert {(u.tail, u.head, u.spent) for u in upgrades} == {
            (u.tail, u.head, u.spent) for u in plan.upgrades
        }


def test_a_plan_keeps_its_own_budget():
    instance = figure1().instance()
    plan = ipmu.evaluate(instance.replace(budget=3), [1, 2])
    assert sum(row.spent for row in upgrade_rows(instance, plan)) == 3


def test_a_plan_of_another_instance_is_refused():
    instance = figure1().instance()
    plan = ipmu.evaluate(instance, [1, 2])
    with pytest.raises(ipmu.InputError, match="another instance"):
        median_rows(instance.replace(demand=2), plan)
    with pytest.raises(ipmu.InputError, match="give an instance, then"):
        median_rows(plan, instance)
