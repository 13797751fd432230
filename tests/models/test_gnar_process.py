"""The GNAR process against the R package's output, and against slow, plain versions."""

from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy import sparse

from benchmarks.gnar_reference import differences
from forecasting.models.gnar import stages as stages_module
from forecasting.models.gnar.process import Design
from forecasting.models.gnar.series import modelled
from forecasting.models.gnar.stages import Stages, around


def random_flows(nodes, density, seed):
    rng = np.random.default_rng(seed)
    return sparse.csr_array(rng.uniform(1, 9, (nodes, nodes)) * (rng.random((nodes, nodes)) < density))


def simulate(stages, alpha, betas, dates, seed):
    """First-stage neighbours only: `betas[lag][class]`."""
    nodes = stages.weights[0][0].shape[0]
    values = np.random.default_rng(seed).standard_normal((nodes, dates))
    for date in range(len(alpha), dates):
        for lag, (own, shared) in enumerate(zip(alpha, betas, strict=True), start=1):
            mixed = sum(
                beta * matrix @ values[:, date - lag] for beta, matrix in zip(shared, stages.weights[0], strict=True)
            )
            values[:, date] += own * values[:, date - lag] + mixed
    return values


def test_all_22_fits_of_the_r_package_are_matched_with_their_errors_criteria_and_forecasts(reference):
    table = differences(reference / "gnar")
    assert len(table) == 22
    assert (table.to_numpy() < 1e-8).all(), table.max()


@pytest.mark.parametrize("seed", range(4))
def test_stage_weights_are_inverse_lengths_of_the_shortest_route_with_fewest_hops(seed, monkeypatch):
    monkeypatch.setattr(stages_module, "_CELLS", 20)  # several blocks of sources
    flows = random_flows(7, 0.3, seed).toarray()
    expected = np.zeros((3, 7, 7))
    for hops in (1, 2, 3):
        for route in permutations(range(7), hops + 1):
            links = np.array([flows[pair] for pair in pairwise(route)])
            if links.all() and not expected[: hops - 1, route[0], route[-1]].any():
                at = hops - 1, route[0], route[-1]
                expected[at] = max(expected[at], 1 / (1 / links).sum())
    expected /= np.maximum(expected.sum(axis=-1, keepdims=True), 1e-300)
    found = Stages.of(sparse.csr_array(flows), 3).weights
    np.testing.assert_allclose([stage[0].toarray() for stage in found], expected, atol=1e-12)


def test_each_class_of_link_recovers_its_own_coefficient():
    stages = Stages.of(random_flows(60, 0.15, 0), 1, lambda node, source: (node + source) % 2, 2)
    np.testing.assert_allclose(sum(stages.weights[0]).sum(axis=1), 1)
    values = simulate(stages, [0.2], [(0.6, -0.3)], 400, 1)
    process = Design(values, stages, (1,), np.zeros(60)).fit()
    assert process.terms == [(1, 1, 0), (1, 1, 1)]
    np.testing.assert_allclose([*process.alpha[0], *process.beta], [0.2, 0.6, -0.3], atol=0.06)


@pytest.mark.parametrize(("nodes", "dates"), [(6, 1500), (400, 30)])
def test_selection_finds_the_true_order_also_when_nodes_outnumber_dates(nodes, dates):
    stages = Stages.of(random_flows(nodes, 2.5 / nodes, 3), 2)
    values = simulate(stages, [0.3, -0.25], [(0.4,), (0.0,)], dates + 10, 2)[:, 10:]
    assert Design(values, stages, (2, 2, 2), np.zeros(nodes)).best("bic").order == (1, 0)


def test_grouped_weighted_least_squares_equals_one_dense_regression():
    rng = np.random.default_rng(0)
    values, weights, groups = rng.standard_normal((9, 25)), rng.uniform(0.1, 2, (9, 25)), np.arange(9) % 3
    stages = Stages.of(random_flows(9, 0.4, 1), 1)
    own = [values[:, :-1] * (groups == group)[:, None] for group in range(3)]
    table = np.stack([*own, stages.weights[0][0] @ values[:, :-1]], axis=-1).reshape(-1, 4)
    root = np.sqrt(weights[:, 1:]).ravel()
    expected = np.linalg.lstsq(table * root[:, None], values[:, 1:].ravel() * root)[0]
    process = Design(values, stages, (1,), groups, weights).fit()
    np.testing.assert_allclose([*process.alpha[:, 0], *process.beta], expected, atol=1e-12)


def test_a_states_network_keeps_outsiders_links_to_it_and_drops_those_among_themselves():
    flows = np.zeros((5, 5))
    flows[0, 1], flows[2, 0], flows[1, 3], flows[2, 3], flows[4, 3] = 1, 2, 3, 4, 5
    nodes, kept = around(sparse.csr_array(flows), np.arange(5) < 2)
    assert nodes.tolist() == [0, 1, 2, 3]
    assert sorted(kept.data) == [1, 2, 3]
    assert kept[2, 0] == 2


@pytest.mark.parametrize("transform", ["none", "log", "root", "normalise"])
def test_transforms_are_undone_exactly(transform):
    counts = np.r_[np.random.default_rng(0).poisson(20, (3, 12)), np.zeros((1, 12))]
    values, to_counts = modelled(counts, "new", transform)
    np.testing.assert_allclose(to_counts(values), counts, atol=1e-9)
    changes, to_counts = modelled(counts, "change", transform)
    np.testing.assert_allclose(to_counts(-changes[:, ::-1]), counts[:, -2::-1], atol=1e-9)
