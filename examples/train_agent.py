"""Trains a stock agent to steer column generation. Arguments: penalty or selection, and steps."""

import sys

import torch
from stable_baselines3 import PPO

from ascg.coloring.datasets.generated import MatildaLike
from ascg.envs import PenaltyEnv, SelectionEnv

if __name__ == "__main__":
    kind, steps = sys.argv[1], int(sys.argv[2])
    torch.set_num_threads(1)  # The network is too small to gain from more.
    graphs = MatildaLike(name="small", vertices=50)
    env = {"penalty": PenaltyEnv, "selection": SelectionEnv}[kind](graphs)
    agent = PPO("MlpPolicy", env, n_steps=min(steps, 2048), seed=1)
    agent.learn(steps).save(f"{kind}.zip")
