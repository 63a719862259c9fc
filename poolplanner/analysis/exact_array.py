"""Exact figures for a full array, with test errors, when contradictions are not retested."""

import numpy as np
from numpy.typing import NDArray

from poolplanner.analysis.binomial import binomial
from poolplanner.analysis.model import Figures, Model
from poolplanner.analysis.tally import Tally


def array_figures(rows: int, columns: int, model: Model) -> Figures:
    seen = _observed(rows, model).T @ _infected_lines(rows, columns, model)
    seen = seen @ _observed(columns, model)
    x, y = np.indices(seen.shape)
    singles = np.where(y == 0, x * columns, np.where(x == 0, y * rows, x * y))
    tests = rows + columns + singles
    stages = np.array([0.0, seen[0, 0], 1 - seen[0, 0]])
    cost = Tally(stages, float((seen * tests).sum()), float((seen * tests**2).sum()))

    se, sp = model.sensitivity, model.specificity
    if_infected = se * se
    if_healthy = model.fires(model.infected(rows - 1)) * model.fires(model.infected(columns - 1))
    # A sample is also tested if its line is positive while no line the other way is.
    for along, across in ((columns, rows), (rows, columns)):
        quiet = 1 - model.fires(model.infected(across))
        quiet_if_healthy = 1 - model.fires(model.infected(across - 1))
        others = quiet ** (along - 1)
        others_and_clean = ((1 - model.prevalence) * quiet_if_healthy) ** (along - 1)
        if_infected += se * (1 - se) * others
        line_fires = se * (others - others_and_clean) + (1 - sp) * others_and_clean
        if_healthy += quiet_if_healthy * line_fires
    return Figures(cost, se * if_infected, 1 - (1 - sp) * if_healthy)


def _infected_lines(rows: int, columns: int, model: Model) -> NDArray[np.float64]:
    """[a, b]: the chance that exactly a rows and b columns hold a positive."""
    clean_row = 1 - model.infected(columns)
    infected_row = -clean_row * np.eye(columns + 1)
    for before in range(columns + 1):
        infected_row[before, before:] += binomial(columns - before, model.prevalence)
    chances = np.zeros((rows + 1, columns + 1))
    chances[0, 0] = 1
    for _ in range(rows):
        chances = clean_row * chances + np.roll(chances @ infected_row, 1, axis=0)
    return chances


def _observed(lines: int, model: Model) -> NDArray[np.float64]:
    """[a, x]: the chance that x lines test positive when a are infected."""
    hit, false_alarm = model.sensitivity, 1 - model.specificity
    return np.array(
        [np.convolve(binomial(a, hit), binomial(lines - a, false_alarm)) for a in range(lines + 1)]
    )
