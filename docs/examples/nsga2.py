"""Runs pymoo's NSGA-II with five seeds on the bundled instance `knapsack`, and writes its plans to nsga2.csv."""

import tomllib
from importlib.resources import files

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling
from pymoo.optimize import minimize

data = tomllib.loads(files("fmolp_instances").joinpath("knapsack.toml").read_text())["parameters"]
weight, *values = (np.array(data[name]["values"]) for name in ("weight", "earns", "serves"))


class Knapsack(Problem):
    def _evaluate(self, x, out, *_, **__):
        out["F"], out["G"] = -(x @ np.transpose(values)), x @ weight - data["capacity"]  # pymoo minimises


runs = []
for seed in range(1, 6):
    algorithm = NSGA2(40, BinaryRandomSampling(), crossover=TwoPointCrossover(), mutation=BitflipMutation())
    found = minimize(Knapsack(n_var=30, n_obj=2, n_ieq_constr=1, xl=0, xu=1), algorithm, ("n_gen", 30), seed=seed)
    plans = pd.DataFrame(found.X.astype(int), columns=[f"take[{item}]" for item in range(1, 31)])
    runs.append(plans.assign(seed=seed, seconds=found.exec_time))
pd.concat(runs).to_csv("nsga2.csv", index=False)
