import networkx as nx
import numpy as np
import pytest
from reference import Roads, cost_of

import congestion as cg

PUBLISHED = [
    ("tntp/SiouxFalls", {}, 4231335.28710744),
    ("tntp/Anaheim", {}, 1286032.171096),
    ("gmns/anaheim", {}, 1286032.171096),
    ("tntp/Winnipeg", {}, 827911.494629963),
    ("tntp/Chicago-Sketch", {"toll_factor": 0.02, "distance_factor": 0.04}, 17313018.7387477),
]


@pytest.mark.parametrize(("name", "options", "objective"), PUBLISHED)
def test_published_objectives(data, name, options, objective):
    found = cg.user_equilibrium(cg.load(data / name, **options), gap=1e-10, time_limit=600)
    assert found.gap <= 1e-10 and found.objective == pytest.approx(objective, rel=5e-10)


def test_published_flows(data):
    flows = np.loadtxt(data / "tntp/SiouxFalls/SiouxFalls_flow.tntp", skiprows=1)[:, 2]
    found = cg.user_equilibrium(cg.load(data / "tntp/SiouxFalls"), gap=1e-12)
    assert found.loads == pytest.approx(flows, rel=1e-7)


def test_the_gap_is_the_one_that_networkx_finds():
    for seed in range(20):
        roads = Roads(seed, "fleet", nodes=10, chords=25, players=30)
        found = cg.user_equilibrium(roads.game, gap=1e-7)
        for *_, link, edge in roads.graph.edges(keys=True, data=True):
            edge["time"] = cost_of(edge, found.loads[link])
        least = sum(
            w * nx.dijkstra_path_length(roads.graph, o, d, "time") for o, d, _, w in roads.trips
        )
        assert found.gap <= 1e-7 and found.cost == pytest.approx(least * (1 + found.gap), rel=1e-11)


def test_demand_is_not_rounded():
    game = cg.from_networkx(nx.DiGraph([(0, 1, {"a1": 1})]), {(0, 1): 0.25})
    assert (game.players, cg.user_equilibrium(game).cost) == (0, 0.0625)
