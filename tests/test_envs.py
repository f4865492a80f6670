import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import gymnasium
import networkx as nx
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from stable_baselines3 import PPO

import ascg
from ascg import AscgError
from ascg.coloring.datasets.generated import MatildaLike
from ascg.envs import (
    Bipartite,
    Calls,
    ObjectiveFall,
    PenaltyEnv,
    PenaltyPolicy,
    SelectionEnv,
    SelectionPolicy,
)
from ascg.methods import method_named
from ascg.problem.method import BestColumns, ExactPricing
from examples.assignment import random_assignment

GRAPH, VALUE = nx.mycielski_graph(4), 2.9
ASSIGNMENT = random_assignment(np.random.default_rng(0), 2, 8)
INSTANCES = [GRAPH, ascg.CuttingStock([45, 36, 31, 14], [97, 610, 395, 211], 100), ASSIGNMENT]
ENVS = [PenaltyEnv, SelectionEnv]


def episode(env, choose, seed=0):
    """The observations, the sum of the rewards, and the last step's three other answers."""
    seen, total, ending = [env.reset(seed=seed)[0]], 0, (False, False)
    while not any(ending[:2]):
        observation, reward, *ending = env.step(choose(seen[-1]))
        seen.append(observation)
        total += reward
    assert all(observation in env.observation_space for observation in seen)
    return seen, total, *ending


@pytest.mark.parametrize("observation", [None, Bipartite()])
@pytest.mark.parametrize("instance", [*INSTANCES, nx.empty_graph(0), nx.complete_graph(3)])
@pytest.mark.parametrize("kind", ENVS)
def test_gymnasium_s_checker_passes(kind, instance, observation):
    check_env(kind([instance], observation=observation), skip_render_check=True)


@pytest.mark.parametrize("action", [np.zeros_like, np.ones_like, np.copy])
@pytest.mark.parametrize("instance", INSTANCES)
@pytest.mark.parametrize("kind", ENVS)
def test_an_episode_ends_at_the_optimum_whatever_the_actions(kind, instance, action):
    env = kind([instance])
    env.action_space.seed(0)
    _, total, terminated, truncated, info = episode(
        env, lambda _: action(env.action_space.sample())
    )
    assert terminated and not truncated and total == -info["result"].iterations
    assert info["result"].value == pytest.approx(ascg.solve(instance).value)


def test_results_are_equal_if_they_differ_in_their_times_alone():
    first, again = (ascg.solve(GRAPH, "cg") for _ in range(2))
    assert first == again and len({first, again}) == 1
    assert first != ascg.solve(GRAPH, "cg", max_iterations=2)
    assert ascg.solve(nx.path_graph(4)) != ascg.solve(nx.path_graph(6))


def test_a_limit_truncates_and_an_ended_episode_takes_no_step():
    env = PenaltyEnv([GRAPH], max_iterations=2)
    assert episode(env, lambda _: [0.1])[1:4] == (-2, False, True)
    with pytest.raises(AscgError, match="call reset"):
        env.step([0.1])


@pytest.mark.parametrize("kind, action", [(PenaltyEnv, [np.nan]), (SelectionEnv, [1, 0])])
def test_a_bad_action_is_refused(kind, action):
    (env := kind([GRAPH])).reset()
    with pytest.raises(AscgError, match="an action"):
        env.step(action)


@pytest.mark.parametrize(
    "parts, options, cause",
    [
        ({"observation": Bipartite}, {}, r"write Bipartite\(\)"),
        ({"observation": lambda step: 0}, {}, "has a `space`"),
        ({"reward": Calls}, {}, r"write Calls\(\)"),
        ({"reward": -1}, {}, "a reward is a function"),
        ({}, {"instanc": 0}, "did you mean 'instance'"),
        ({}, {"instance": 1}, "a place from 0 to 0"),
    ],
)
def test_a_wrong_part_or_option_is_named(parts, options, cause):
    with pytest.raises(AscgError, match=cause):
        PenaltyEnv([GRAPH], **parts).reset(options=options)


def test_a_seed_decides_the_instance_among_a_data_set_s_training_graphs():
    env = PenaltyEnv(MatildaLike(name="small", train=4, vertices=12))
    names = [env.reset(seed=seed)[1]["instance"] for seed in [*range(20), *range(20)]]
    assert names[:20] == names[20:] and set(names) == {f"train000{k}" for k in range(4)}
    assert env.reset(options={"instance": 3})[1] == {"instance": "train0003"}


@pytest.mark.parametrize(
    "vector", [gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv]
)
@pytest.mark.parametrize("kind", ENVS)
def test_vector_environments_pass_the_results_on(kind, vector):
    envs = vector([partial(kind, [GRAPH])] * 2)
    envs.reset(seed=1)
    info = {}
    while "result" not in info:
        info = envs.step(envs.action_space.sample())[-1]
    envs.close()
    assert info["result"][info["_result"]][0].value == pytest.approx(VALUE)


def test_the_rewards_add_up_to_what_they_measure():
    def total(reward):
        return episode(SelectionEnv([GRAPH], reward=reward, seed=1), lambda _: [1] + [0] * 9)[1]

    calls = -total(Calls())
    assert total(Calls(per_column=0.5)) == -calls - 0.5 * (calls - 1)  # The last finds no column.
    assert total(ObjectiveFall()) == pytest.approx(
        300 * (first_objective() - VALUE) / first_objective() - calls
    )
    assert total(lambda step, following: following is None) == 1


def first_objective():
    return next(ascg.steps(GRAPH, "cg", seed=1)).objective


def test_the_bipartite_graph_holds_the_master_and_its_history():
    env = SelectionEnv([GRAPH], observation=Bipartite())
    seen = episode(env, lambda _: np.ones(10))[0][:-1]
    last, data = (
        dict(zip(Bipartite.FEATURES, seen[-1].nodes.T, strict=True)),
        Bipartite.as_data(seen[-1]),
    )
    assert last["dual"].sum() == pytest.approx(VALUE) == last["weight"].sum()
    covered = np.bincount(data.edge_index[1], last["weight"][data.edge_index[0]])
    assert covered[:11].min() == pytest.approx(1) and data.is_undirected()
    weights = [one.nodes[11:, 4] for one in seen]  # Under cg a column keeps its place.
    basic = np.array([np.pad(one, (0, len(weights[-1]) - len(one))) for one in weights]) > 1e-9
    assert last["times_basic"][11:].tolist() == basic.sum(axis=0).tolist()
    assert last["has_entered"][11:].tolist() == (basic[-1] & ~basic[-2]).tolist()
    assert last["has_left"][11:].tolist() == (basic[-2] & ~basic[-1]).tolist()
    assert max(one.nodes[:, 10].sum() for one in seen) > 1


def test_a_policy_in_a_method_does_what_it_did_in_its_environment():
    graph, ten = nx.gnp_random_graph(30, 0.5, seed=1), ExactPricing(10)
    cases = [
        (PenaltyEnv, PenaltyPolicy, "ascg-guess", {}, lambda seen: [-seen[3]]),
        (SelectionEnv, SelectionPolicy, "cg", {"pricing": ten}, lambda seen: seen[11::4] < 0.4),
    ]
    for kind, policy, base, parts, agent in cases:
        played = episode(kind([graph], seed=1), agent)[-1]["result"]
        solved = ascg.solve(graph, method_named(base, policy=policy(agent), **parts), seed=1)
        assert solved.trace.objective == played.trace.objective
        assert solved.iterations != ascg.solve(graph, method_named(base, **parts)).iterations


def test_the_best_columns_are_the_first_candidates():
    graph = nx.gnp_random_graph(30, 0.5, seed=1)
    played = episode(SelectionEnv([graph], seed=1), lambda _: np.arange(10) < 3)[-1]["result"]
    method = method_named("cg", policy=BestColumns(3), pricing=ExactPricing(10))
    assert ascg.solve(graph, method, seed=1).trace.objective == played.trace.objective


def test_an_agent_that_does_not_fit_is_refused(tmp_path):
    PPO("MlpPolicy", PenaltyEnv([GRAPH])).save(path := tmp_path / "agent.zip")
    with pytest.raises(AscgError, match="the agent observes"):
        SelectionPolicy(path)
    path.write_text("no agent")
    with pytest.raises(AscgError, match=r"agent\.zip: .*PPO\.load cannot load it"):
        PenaltyPolicy(path)
    with pytest.raises(AscgError, match=r"\+agent=ppo.zip"):
        PenaltyPolicy(None)
    with pytest.raises(AscgError, match=r"nope\.zip does not exist"):
        PenaltyPolicy(tmp_path / "nope.zip")


def test_an_agent_named_without_its_suffix_is_known_by_its_file(tmp_path):
    contents = []
    for seed in (1, 2):
        PPO("MlpPolicy", PenaltyEnv([GRAPH]), seed=seed).save(tmp_path / "ppo.zip")
        contents.append(PenaltyPolicy(tmp_path / "ppo").contents)
        assert contents[-1] == PenaltyPolicy(tmp_path / "ppo.zip").contents
    assert contents[0] != contents[1]


@pytest.mark.slow
def test_the_tutorial_s_agent_is_evaluated_beside_the_baselines(shell):
    script = Path(__file__).parents[1] / "examples/train_agent.py"
    subprocess.run([sys.executable, script, "selection", "64"], cwd=shell.folder, check=True)
    command = ["evaluate", "-m", "data.vertices=20", "data.test=2", "logger=csv", "workers=1"]
    command += ["+agent=selection.zip", "hydra.sweep.dir=runs"]
    ten = ["pricing=exact", "pricing.columns=10"]
    ranking = shell.run(*command, *ten, "method=selection-agent,best,cg").stdout
    assert all(f"  {name}" in ranking for name in ("selection-agent", "best", "cg"))
    shell.run(*command, "method=selection-agent,best")  # Both ask for ten columns by themselves.
    assert len(shell.files("runs/results/*.json")) == 6
    PPO("MlpPolicy", SelectionEnv([GRAPH])).save(shell.folder / "other.zip")
    shutil.move(shell.folder / "other.zip", shell.folder / "selection.zip")
    shell.run(*command, "method=selection-agent")
    assert len(shell.files("runs/results/*.json")) == 8


def test_an_episode_that_reaches_its_target_has_terminated():
    env = PenaltyEnv([nx.gnp_random_graph(40, 0.5, 1)], target="chromatic_bound")
    _, _, terminated, truncated, info = episode(env, lambda _: np.zeros(1, np.float32))
    assert (info["result"].status, terminated, truncated) == ("target_reached", True, False)
