"""Place the boxes of a flow diagram on a grid, in the order of the disease's course.

A place is a complex number. Each population starts from columns that count the steps
from its first class. Boxes then move one at a time, while that improves the picture.
"""

from collections.abc import Callable, Container, Sequence
from functools import partial

import numpy as np
from sympy.utilities.iterables import connected_components

from epilib.model.flows import Flow

Link = tuple[str, str]
_ACROSS = 5  # boxes that fit across a page
_MOST = 24  # boxes in a population whose places are worth a search


def grid_places(
    states: Sequence[str], infected: Sequence[str], flows: Sequence[Flow]
) -> dict[str, complex]:
    """Return a place for each state, with separate populations one below another."""
    links = [(x.source, x.target) for x in flows if x.source and x.target]
    links = list(dict.fromkeys(links))
    born = {x.target for x in flows if x.source is None}
    # Shedding, and moving between patches as from S1 to S2, are not steps forward.
    sideways = {x[:2] for x in flows if not x.depletes}
    sideways |= {(a, b) for a, b in links if (b, a) in links and a[0] == b[0]}
    places: dict[str, complex] = {}
    top = alone = 0
    for group in connected_components((list(states), links)):
        if len(group) == 1 and 0 < alone < _ACROSS - 1:  # lone boxes share a row
            places[group[0]] = complex(alone, top + 1)
            alone += 1
            continue
        group.sort(key=lambda x: (x in infected, x not in born, states.index(x)))
        cells = _arrange(group, [x for x in links if x[0] in group], sideways)
        cells -= complex(cells.real.min(), cells.imag.max() - top)
        places |= dict(zip(group, map(complex, cells), strict=True))
        top, alone = cells.imag.min() - 1, int(len(group) == 1)
    return places


def _course(group: list[str], links: list[Link]) -> tuple[dict[str, int], list[Link]]:
    """Return each state's number of steps from the start, and the links that return."""
    finished: list[str] = []
    returning = []

    def visit(path: list[str]) -> None:
        for source, target in links:
            if source == path[-1] and target in path:
                returning.append((source, target))
            elif source == path[-1] and target not in finished:
                visit([*path, target])
        finished.append(path[-1])

    for state in group:
        if state not in finished:
            visit([state])
    steps: dict[str, int] = {}
    for x in reversed(finished):
        before = [steps[a] for a, b in links if b == x and (a, b) not in returning]
        steps[x] = 1 + max(before, default=-1)
    return steps, returning


def _arrange(group: list[str], links: list[Link], sideways: Container) -> np.ndarray:
    steps, returning = _course(group, links)
    columns = [steps[x] for x in group]
    rows = [columns[:i].count(column) for i, column in enumerate(columns)]
    first = np.array(columns) - 1j * np.array(rows)
    if len(group) > _MOST:  # wrap, as text does
        rank = np.argsort(np.argsort(columns, kind="stable"))
        return rank % _ACROSS - 1j * (rank // _ACROSS)
    if len(group) < 3:
        return first
    # A link that only reverses another is drawn beside it.
    links = [x for x in links if x not in returning or x[::-1] not in links]
    ends = np.array([[group.index(x) for x in link] for link in links])
    onward = np.array([x not in returning and x not in sideways for x in links])
    aside = np.array([x in sideways for x in links])
    down = range(-1, max(3, len(group) // 3))
    grid = np.array([x - 1j * y for y in down for x in range(max(columns) + 2)])
    costs = partial(_costs, ends=ends, onward=onward, aside=aside)
    random = np.random.default_rng(0)
    best, lowest = _descend(first, grid, costs)
    for _ in range(min(len(group) ** 2, 40, 4000 // len(group) ** 2) - 1):
        cells = best  # shake three boxes, and try again
        for i in random.choice(len(group), 3):
            cells = random.choice(_moves(cells, i, grid))
        cells, cost = _descend(cells, grid, costs)
        if cost < lowest:
            best, lowest = cells, cost
    return best.conj() if costs(best.conj()[None])[0] < lowest else best


def _descend(
    cells: np.ndarray, grid: np.ndarray, costs: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, float]:
    """Move each box in turn to its best place, until all are there."""
    cost, i, settled = np.inf, 0, 0
    while settled < len(cells):
        trials = _moves(cells, i, grid)
        scores = costs(trials)
        if scores.min() < cost:
            cells, cost, settled = trials[scores.argmin()], scores.min(), 0
        i, settled = (i + 1) % len(cells), settled + 1
    return cells, cost


def _moves(cells: np.ndarray, i: int, grid: np.ndarray) -> np.ndarray:
    """Return a row for each place that box i can take, by a swap if it is occupied."""
    grid = np.append(cells[i], grid)
    trials = np.where(cells == grid[:, None], cells[i], cells)
    trials[:, i] = grid
    return trials


def _costs(
    trials: np.ndarray, ends: np.ndarray, onward: np.ndarray, aside: np.ndarray
) -> np.ndarray:
    """Score each row of places. The lower the score, the clearer the picture."""
    start = trials[:, ends[:, 0]]
    step = trials[:, ends[:, 1]] - start
    # Every box as each link sees it: the distances along and aside, times its length.
    seen = (trials[:, None, :] - start[..., None]) * step.conj()[..., None]
    square = (step.real**2 + step.imag**2)[..., None]
    hit = (seen.real > 0) & (seen.real < square) & (seen.imag**2 < 0.15 * square)
    parts = seen.imag[..., ends[:, 0]] * seen.imag[..., ends[:, 1]] < 0
    crossings = (parts & parts.transpose(0, 2, 1)).sum(axis=(1, 2)) / 2
    wrong_way = 4 * (step.real < 0) + 0.9 * (step.real == 0) + 0.1 * (step.imag > 0)
    each = (0.2 + onward) * abs(step) + onward * wrong_way
    each += aside * (
        abs(step) + 0.35 * abs(step.real) + (step.real < 0) + 0.1 * (step.imag > 0)
    )
    each += (0.5 + 2 * (onward | aside)) * hit.any(axis=2)
    excess = np.maximum(np.ptp(trials.real, axis=1) + 1 - _ACROSS, 0)
    size = 1.5 * excess + 0.4 * np.ptp(trials.imag, axis=1)
    late = (trials.real[:, :1] > trials.real).any(axis=1)  # the first class leads
    return np.round(each.sum(axis=1) + 3 * crossings + size + 2 * late, 6)
