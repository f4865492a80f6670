"""Trains a stock agent to steer column generation. It is saved as KIND.zip."""

import argparse

import torch
from stable_baselines3 import PPO

from ascg.coloring.datasets.generated import MatildaLike
from ascg.envs import PenaltyEnv, SelectionEnv

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["penalty", "selection"])
    parser.add_argument("steps", type=int)
    arguments = parser.parse_args()
    kind, steps = arguments.kind, arguments.steps
    torch.set_num_threads(1)  # The network is too small to gain from more.
    graphs = MatildaLike(name="small", vertices=50)
    env = {"penalty": PenaltyEnv, "selection": SelectionEnv}[kind](graphs)
    agent = PPO("MlpPolicy", env, n_steps=min(steps, 2048), seed=1)
    agent.learn(steps).save(f"{kind}.zip")
