"""The user equilibrium by other tools, in their own environment. It is called like cases.py.

Both get a network in which every node may be passed, and their default of all cores.
"""

import json
import resource
import sys
import time

import numpy as np
import pandas as pd


def figures(started, gap, game, loads):
    seconds = time.perf_counter() - started
    delay = game["b"] / (game["power"] + 1) * (loads / game["capacity"]) ** game["power"]
    objective = float(np.sum(game["free_flow_time"] * loads * (1 + delay)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1 << (20 if sys.platform == "darwin" else 10)
    )
    return {"seconds": seconds, "gap": float(gap), "objective": objective, "MB": peak}


def pytraf(arrays, net, gap):
    import pytraf

    game, network = np.load(arrays), pytraf.Network.from_tntp(net)
    demand = pytraf.Demand.from_tntp(network, net.replace("_net.", "_trips."))
    started = time.perf_counter()
    found = network.assign(demand, gap=gap, max_iter=10_000)
    return figures(started, found.relative_gap, game, found.links.flow)


def aequilibrae(arrays, net, gap):
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    game = np.load(arrays)
    zones = np.arange(1, max(game["origin"].max(), game["destination"].max()) + 2)
    links = pd.DataFrame({key: game[key] for key in ("capacity", "b", "power")})
    links["time"] = np.maximum(game["free_flow_time"], 1e-9)  # it refuses times of 0
    links = links.assign(
        link_id=links.index + 1, a_node=game["tail"] + 1, b_node=game["head"] + 1, direction=1
    )
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["cars"], memory_only=True)
    matrix.index[:], matrix.matrices[:] = zones, 0.0
    matrix.matrices[game["origin"], game["destination"], 0] = game["volume"]
    matrix.computational_view(["cars"])

    started = time.perf_counter()
    graph = Graph()
    graph.network = links
    graph.prepare_graph(zones)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(False)
    task = TrafficAssignment()
    task.set_classes([TrafficClass("cars", graph, matrix)])
    task.set_vdf("BPR")
    task.set_vdf_parameters({"alpha": "b", "beta": "power"})
    task.set_capacity_field("capacity")
    task.set_time_field("time")
    task.set_algorithm("bfw")
    task.max_iter, task.rgap_target = 10_000, gap
    task.execute()
    loads = task.results()["PCE_tot"].reindex(links["link_id"]).fillna(0).to_numpy()
    return figures(started, task.assignment.rgap, game, loads)


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))
