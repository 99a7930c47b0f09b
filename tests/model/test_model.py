import numpy as np
import pytest
from reference import Lists, Roads, cost_of

import congestion as cg
from congestion.model.demand import whole_counts


def test_marginal_cost_and_integral_match_finite_differences():
    roads, step = Roads(0, chords=60), 1e-6
    costs, loads = roads.game.costs, np.linspace(0.5, 4, 65)
    assert costs(loads) == pytest.approx(list(map(cost_of, roads.costs, loads)))
    for function, slope in ((costs.totals, costs.marginal), (costs.integral, costs)):
        assert (function(loads + step) - function(loads - step)) / (2 * step) == pytest.approx(
            slope(loads), rel=1e-6
        )


def test_cumulative_rounding_keeps_the_total():
    rng = np.random.default_rng(0)
    for _ in range(50):
        volume = rng.exponential(1, 200)
        count, _ = whole_counts(volume, rng.permutation(200))
        assert abs(count.sum() - volume.sum()) <= 0.5 and (abs(count - volume) < 1).all()


def test_results_are_frozen_and_show_as_tables():
    result = cg.compare(cg.explicit_game(Lists(0).resources, Lists(0).players, name="<b>"))
    for array in (result.walk.loads, result.walk.order, result.optimum.prices):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    assert "&lt;b&gt;" in result._repr_html_() and "lower bound" in repr(result.optimum)
