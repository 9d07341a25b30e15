"""Writes a model for import-forward: the first temperature of a rod, from later readings along it.

The rod's ends are held at zero. How well it conducts is uncertain, and each sample is one guess.
"""

import sys

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SAMPLES = 20
NODES = 60
TIMES = np.array([0.002, 0.01, 0.05])
SPACING = 1 / (NODES + 1)
POSITIONS = SPACING * np.arange(1, NODES + 1)
CANDIDATES = np.arange(1, NODES, 3)


def propagators(random: np.random.Generator) -> Array:
    """[node read, time, node at the start], for one guess of the conductivity between the nodes."""
    between = SPACING * (np.arange(NODES + 1) + 0.5)
    conductivity = np.exp(0.5 * random.normal(size=3) @ np.cos(np.pi * np.outer([0, 1, 2], between)))
    gradient = (np.eye(NODES + 1, NODES) - np.eye(NODES + 1, NODES, k=-1)) / SPACING
    rates, modes = np.linalg.eigh(gradient.T @ (conductivity[:, None] * gradient))
    return np.stack([modes * np.exp(-rates * time) @ modes.T for time in TIMES], axis=1)


def main(path: str) -> None:
    random = np.random.default_rng(1)
    samples = np.array([propagators(random) for _ in range(SAMPLES)])
    with h5py.File(path, "w") as file:
        file["operator"] = samples[:, CANDIDATES]
        file["prior/covariance"] = np.exp(-np.abs(np.subtract.outer(POSITIONS, POSITIONS)) / 0.2)
        file["prior/mass"] = np.full(NODES, SPACING)
        file["noise/std"] = 0.05
        file["sensors/name"] = [f"{100 * x:.0f} cm" for x in POSITIONS[CANDIDATES]]
        file["goal"] = SPACING * samples[:, None, :, -1].sum(axis=2)
        file["goal_name"] = ["heat left"]


if __name__ == "__main__":
    main(sys.argv[1])
