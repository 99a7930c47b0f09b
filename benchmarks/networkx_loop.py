"""The walk as one would write it with networkx: a bidirectional Dijkstra for each player."""

import time

import networkx as nx
import numpy as np

STRETCHES = 20


def build(network):
    """The same search graph as ours. A parallel arc gets a vertex of its own in the middle."""
    arcs, graph, edges = network.graph, nx.DiGraph(), {}
    listed = zip(arcs.tail.tolist(), arcs.head.tolist(), arcs.link.tolist(), strict=True)
    for arc, (tail, head, link) in enumerate(listed):
        if graph.has_edge(tail, head):
            graph.add_edge(-1 - arc, head, cost=0.0, link=None)
            head = -1 - arc
        real = link < len(network.tail)
        graph.add_edge(tail, head, cost=0.0, link=link if real else None)
        if real:
            edges.setdefault(link, []).append(graph[tail][head])
    return graph, edges


def seconds_per_player(walk, seconds):
    """Run the loop on stretches spread evenly over a walk, each from that walk's loads there.

    Each stretch's first route must cost what ours does, which shows that both play one game.
    """
    game, network = walk.game, walk.game.network
    graph, edges = build(network)
    costs = game.costs
    bpr = np.column_stack([costs.free_flow_time, costs.b, costs.capacity, costs.power]).tolist()
    source = network.graph.source[np.repeat(game.demand.origin, game.demand.count)]
    sink = network.graph.sink[np.repeat(game.demand.destination, game.demand.count)]
    times = []
    for stretch in range(STRETCHES):
        first = int((stretch + 0.5) * game.players / STRETCHES)
        flow = np.bincount(walk.choice[walk.order[:first]], minlength=len(walk.routes))
        loads = walk.routes.loads(flow, len(costs))
        prices, loads = costs(loads + 1), loads.tolist()
        for link, own in edges.items():
            for edge in own:
                edge["cost"] = float(prices[link])
        players = walk.order[first : first + game.players // STRETCHES]
        trips = list(zip(source[players].tolist(), sink[players].tolist(), strict=True))
        started, paid = time.perf_counter(), []
        for origin, destination in trips:
            cost, path = nx.bidirectional_dijkstra(graph, origin, destination, "cost")
            for tail, head in nx.utils.pairwise(path):
                if (link := graph[tail][head]["link"]) is not None:
                    loads[link] += 1
                    free, b, capacity, power = bpr[link]
                    for edge in edges[link]:
                        edge["cost"] = free * (1 + b * ((loads[link] + 1) / capacity) ** power)
            paid.append(cost)
            if time.perf_counter() - started > seconds / STRETCHES:
                break
        times.append((time.perf_counter() - started) / len(paid))
        assert np.isclose(paid[0], prices[walk.resources(players[0])].sum(), rtol=1e-9)
    return float(np.mean(times))
