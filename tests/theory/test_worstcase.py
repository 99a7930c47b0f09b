import pytest

import congestion as cg


@pytest.mark.parametrize(
    ("degree", "players", "flags", "least"),
    [
        (4, 200, [], 9200),
        (3, 200, [], 520),
        (2, 200, [], 37.54),
        (1, 200, [], 3.95),
        (1, 2000, ["--weighted"], 6.85),
        (4, 2000, ["--weighted"], 14500),
    ],
)
def test_compare_shows_the_ratio(cli, tmp_path, degree, players, flags, least):
    game = tmp_path / "game.json"
    assert (
        cli("worst-case", "--degree", degree, "--players", players, *flags, "--out", game).status
        == 0
    )
    found = cli("compare", game, "--time-limit", 1, "--json").json
    assert found["players"] == players and least <= found["ratio"]["low"] <= found["guarantee"]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    ("degree", "players"), [(1, 1), (2, 2), (5, 17), (12, 90), (60, 40), (200, 5)]
)
def test_any_degree_and_size(degree, players, weighted):
    game = cg.worst_case(degree, players, weighted=weighted)
    result = cg.compare(game, time_limit=0)
    assert game.players == players and game.costs.degree == degree
    assert (result.walk.choice % 2 == 1).all() and 1 <= result.ratio.low <= (
        result.guarantee or 1e308
    )


def test_more_players_than_one_chain_can_hold():
    assert cg.compare(cg.worst_case(4, 3001), time_limit=0).ratio.low > 9350
