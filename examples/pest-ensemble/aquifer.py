"""Writes what a PEST study would leave behind: a control file, ten Jacobians and a table of wells.

The model is a square aquifer with recharge, which drains to a river along its west side. Each cell's
transmissivity is a parameter. A well reads the head before and during pumping, and the forecast is the head
at the pump.
"""

import struct
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SIDE = 8  # cells
WIDTH = 250.0  # m
RECHARGE = 2e-4 * WIDTH**2  # m3 a day on a cell
PUMPING = 300.0
PUMP = 5 * SIDE + 5
EXISTING = [1 * SIDE + 2, 6 * SIDE + 1]
CELLS = [f"r{row}c{column}" for row in range(SIDE) for column in range(SIDE)]
WELLS = [cell for cell in range(len(CELLS)) if cell != PUMP]
PARAMETERS = [f"t_{cell}" for cell in CELLS]
OBSERVATIONS = [f"{CELLS[cell]}_{period}" for cell in WELLS for period in (1, 2)] + ["pump_head"]


def simulate(log_transmissivity: Array) -> Array:
    """The observations, in m."""
    transmissivity = 10**log_transmissivity
    cells = np.arange(len(CELLS)).reshape(SIDE, SIDE)
    near, far = np.append(cells[:, :-1], cells[:-1]), np.append(cells[:, 1:], cells[1:])
    system = np.zeros((cells.size, cells.size))
    system[near, far] = system[far, near] = -2 / (1 / transmissivity[near] + 1 / transmissivity[far])
    system -= np.diag(system.sum(axis=1))
    system[cells[:, 0], cells[:, 0]] += 2 * transmissivity[cells[:, 0]]
    inflow = np.full((cells.size, 2), RECHARGE)
    inflow[PUMP, 1] -= PUMPING
    heads = np.linalg.solve(system, inflow)
    return np.append(heads[WELLS], heads[PUMP, 1])


def write_jacobian(path: Path, log_transmissivity: Array) -> None:
    """In the classic binary layout."""
    step = 1e-6
    base = simulate(log_transmissivity)
    columns = np.array([simulate(log_transmissivity + step * unit) - base for unit in np.eye(len(CELLS))]) / step
    header = struct.pack("<3i", -len(PARAMETERS), -len(OBSERVATIONS), columns.size)
    entries = b"".join(struct.pack("<id", place, value) for place, value in enumerate(columns.ravel(), 1))
    names = [name.ljust(12) for name in PARAMETERS] + [name.ljust(20) for name in OBSERVATIONS]
    path.write_bytes(header + entries + "".join(names).encode())


def write_control(path: Path) -> None:
    """With only the parts that import-pest reads."""
    measured = [CELLS[cell] for cell in EXISTING]
    heads = simulate(np.full(len(CELLS), 2.0))
    path.write_text("\n".join([
        "pcf", "* control data", "restart estimation", f"{len(PARAMETERS)} {len(OBSERVATIONS)} 1 0 1",
        "* parameter data",
        *(f"{name} log factor 100 25 400 t 1 0 1" for name in PARAMETERS),
        "* observation data",
        *(f"{name} {head:.3f} {20 if name.split('_')[0] in measured else 0} head"
          for name, head in zip(OBSERVATIONS, heads)),
        "++forecasts(pump_head)", ""]))


def write_wells(path: Path) -> None:
    """A row serves both observations of its cell, and joins them into one sensor."""
    rows = [f"{CELLS[cell]},W{cell},{620000 + WIDTH * (cell % SIDE)},{3350000 + WIDTH * (cell // SIDE)}\n"
            for cell in WELLS]
    path.write_text("observation,sensor,easting,northing\n" + "".join(rows))


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    random = np.random.default_rng(1)
    for run in range(10):
        write_jacobian(folder / f"run{run}.jco", random.normal(2, 0.2, len(CELLS)))
    write_wells(folder / "wells.csv")
    write_control(folder / "case.pst")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
