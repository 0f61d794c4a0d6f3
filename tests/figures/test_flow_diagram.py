from itertools import combinations

import matplotlib.pyplot as plt
import pytest
from flow_cases import MODELS, PLACES
from matplotlib.colors import to_hex
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

import epilib as ep


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def collisions(ax):
    """What touches what, by the extents that matplotlib draws."""
    ax.figure.canvas.draw()
    boxes = [x.get_window_extent() for x in ax.patches if isinstance(x, FancyBboxPatch)]
    lines = [  # each arrow's shaft and head, as short straight pieces
        type(x.get_path())(piece)
        for x in ax.patches
        if isinstance(x, FancyArrowPatch)
        for piece in x.get_path().to_polygons(ax.transData, closed_only=False)
    ]
    texts = [(x.get_text(), x.get_window_extent().padded(1)) for x in ax.texts]
    names, labels = texts[: len(boxes)], texts[len(boxes) :]
    solid = [*labels, *(("box", box) for box in boxes)]
    found = [(a, b) for (a, x), (b, y) in combinations(solid, 2) if x.overlaps(y)]
    for name, extent in solid:
        found += [(name, "arrow") for x in lines if x.intersects_bbox(extent, False)]
        if ax.figure.bbox.count_contains(extent.corners()) < 4:
            found.append((name, "edge"))
    for name, extent in names:
        if not any(box.count_contains(extent.corners()) == 4 for box in boxes):
            found.append((name, "its box"))
    return found


def places(model):
    texts = ep.flow_diagram(model).texts
    return {
        x: text.get_position() for x, text in zip(model.states, texts, strict=False)
    }


@pytest.mark.parametrize(
    ("name", "at"), [*dict.fromkeys(MODELS).items(), *PLACES.items()]
)
def test_nothing_touches(name, at):
    model = MODELS[name]
    ax = ep.flow_diagram(model, at)
    assert len(ax.texts) == len(ax.patches) == len(model.states) + len(ep.flows(model))
    assert collisions(ax) == []


def test_a_label_on_an_arrow_or_a_box_would_be_noticed():
    ax = ep.flow_diagram(ep.Model("S' = -a*S; I' = a*S"))
    (left, y), (right, _) = (text.get_position() for text in ax.texts[:2])
    ax.texts[2].set_position(((left + right) / 2, y))
    assert ("$a S$", "arrow") in collisions(ax)
    ax.texts[2].set_position((left, y))
    assert ("$a S$", "box") in collisions(ax)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_the_lettering_shrinks_to_fit_given_axes(layout):
    _, (ax, _) = plt.subplots(1, 2, figsize=(9, 3), dpi=200, layout=layout)
    assert ep.flow_diagram(MODELS["quarantine"], ax=ax) is ax
    assert collisions(ax) == []


def test_the_disease_runs_from_left_to_right_whatever_the_order_of_equations():
    text = "R' = g*I - w*R; I' = s*E - g*I; E' = b*S*I - s*E; S' = L - b*S*I + w*R"
    at = places(ep.Model(text))
    assert sorted(at, key=at.get) == list("SEIR")
    assert len({y for _, y in at.values()}) == 1


def test_hosts_and_vectors_have_a_row_each():
    at = places(MODELS["dengue with deaths among hosts"])
    assert len({(name[1], y) for name, (_, y) in at.items()}) == 2
    assert at["Sh"][1] > at["Sv"][1]


def test_a_compartment_has_the_colour_of_its_curve():
    model = ep.Model("S' = -S; W' = S - W; A' = W - A; T' = A; I1' = -I1; I2' = I1")
    boxes = [to_hex(x.get_edgecolor()) for x in ep.flow_diagram(model).patches[:6]]
    curves = ep.simulate(model, [1] * 6, 1).plot().lines
    assert sorted(boxes) == sorted(to_hex(x.get_color()) for x in curves)
    assert len(set(boxes)) == 5 and "#777777" not in boxes


def test_long_names_and_close_positions_are_given_room():
    model = ep.Model(
        "Healthy' = -a*Healthy; Infectious' = a*Healthy - min(1, Infectious)"
    )
    at = {"Healthy": (0, 0), "Infectious": (0.01, 0)}
    assert collisions(ep.flow_diagram(model, at)) == []
