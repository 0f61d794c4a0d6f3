"""Work an explorer on a page as a reader does, and compare it with `ep.simulate`."""

import json
import warnings

import numpy as np
import pytest
import sympy as sp

import epilib as ep

GRID = 401  # evenly spaced times in a complete run in the browser


class Tab:
    def __init__(self, page):
        self.page, self.errors, self.blocked = page, [], []

    @property
    def explorers(self):
        return [Shown(root) for root in self.page.locator("div.epx").all()]

    def overflow(self):
        """By how many pixels the page is wider than the window."""
        root = self.page.locator("html")
        return root.evaluate("html => html.scrollWidth - html.clientWidth")


class Shown:
    """One explorer on a page."""

    def __init__(self, root):
        self.root = root
        self.spec = self._read("spec")
        self.names = [quantity["name"] for quantity in self.spec["quantities"]]
        self.sliders = [
            self.names[slider["quantity"]] for slider in self.spec["sliders"]
        ]

    def _read(self, part):
        script = "(root, part) => JSON.stringify(root.explorer[part])"
        return json.loads(self.root.evaluate(script, part))

    @property
    def frame(self):
        return self._read("frame")

    @property
    def values(self):
        return dict(zip(self.names, self.frame["values"], strict=True))

    @property
    def picture(self):
        return self.root.locator(".epx-figure").inner_html()

    def text(self, selector):
        texts = self.root.locator(selector).all_text_contents()
        return " ".join(" ".join(texts).split())

    def control(self, name, kind="range"):
        return self.root.locator(f"input[type={kind}]").nth(self.sliders.index(name))

    def enter(self, name, value):
        self.control(name, "number").fill(str(value))
        self.control(name, "number").press("Enter")

    def reset(self):
        self.root.get_by_role("button", name="Reset").press("Enter")

    def slider_ends(self):
        """Move each slider in turn to each of its ends, with the others at rest."""
        for name, slider in zip(self.sliders, self.spec["sliders"], strict=True):
            for key, end in (("Home", 0), ("End", -1)):
                self.control(name).press(key)
                assert (
                    float(self.control(name, "number").input_value())
                    == slider["stops"][end]
                )
                yield name
            self.reset()

    def rebuild_model(self):
        """The model, from the rates that the page carries as nested lists."""
        states, values = self.spec["states"], self.values

        def read(tree):
            if not isinstance(tree, list):
                return sp.Rational(str(tree))
            if tree[0] == "value":
                return sp.Symbol([*self.names, "t"][tree[1]])
            return getattr(sp, tree[0])(*map(read, tree[1:]))

        rates = {x: read(s["rate"]) for x, s in zip(self.names, states, strict=False)}
        lines = [
            f"{x}' = {f}".replace("Heaviside", "heaviside") for x, f in rates.items()
        ]
        used = ep.Model(lines).parameter_names
        population = self.spec["population"] and min(values[x] for x in rates) >= 0
        parameters = {name: values[name] for name in used}
        return ep.Model(lines, parameters, population=population)


def assert_agrees(shown, model):
    """The browser's curves are those of `simulate`, to 1e-4 of each one's peak."""
    run, values, t_end = shown.frame["run"], shown.values, shown.spec["tEnd"]
    start = [values[name] for name in model.states]
    t, x = (np.array(run[part])[run["grid"]] for part in "tx")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ep.EpilibWarning)
        try:
            model = model.with_parameters({p: values[p] for p in model.parameter_names})
            right = ep.simulate(model, start, t_end, points=GRID)
        except ep.EpilibError:  # there is no whole solution, and the page must say so
            assert run["stop"] and shown.text(".epx-message"), values
            if len(t) == 1:
                return
            right = ep.simulate(model, start, t[-1], points=len(t))
        else:
            reason = run["stop"] and run["stop"]["reason"]
            assert reason == ("extinct" if right.stopped else None), values
            assert run["t"][-1] == pytest.approx(right.t[-1], rel=1e-4, abs=1e-9), (
                values
            )
    if right.stopped:  # compare on the browser's own times, short of the end
        assert "reaches zero" in shown.text(".epx-message")
        if len(t) < 3:
            return
        t, x = t[:-1], x[:-1]
        right = ep.simulate(model, start, t[-1], points=len(t))
    np.testing.assert_allclose(t, right.t, rtol=1e-12)
    errors, peaks = abs(x - right.y).max(axis=0), abs(right.y).max(axis=0)
    assert np.all(errors <= 1e-4 * peaks), (values, errors, peaks)
