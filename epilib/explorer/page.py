"""An explorer as HTML that needs no kernel, no network and no other file."""

import functools
import html
import json
import re
from importlib import resources
from typing import Any

import sympy as sp

from epilib.explorer.setup import Setup
from epilib.explorer.text import WORDS, typeset
from epilib.model.model import Model
from epilib.simulation.switches import landmarks, switching_expressions

SCRIPTS = (
    "algebra steppers switches integrate frame text axes shapes panels link controls "
    "status explorer"
)
SHARED = "kind name description population views sliders readouts panels diagrams"


def page(setup: Setup, still: str) -> str:
    """The still picture, and a script that replaces it with the working explorer."""
    # With every "<" escaped, no name can close the script element that holds it.
    data = json.dumps(_data(setup), separators=(",", ":")).replace("<", r"\u003c")
    formulas = ", ".join(f"{key}: {f.javascript}" for key, f in setup.formulas.items())
    return (
        '<div class="epx tex2jax_ignore mathjax_ignore">\n'
        f"<style>{asset('status.css')}\n{asset('explorer.css')}</style>\n"
        f'<img alt="{html.escape(setup.description)}" '
        f'src="data:image/png;base64,{still}">\n'
        f'<script type="application/json">{data}</script>\n'
        f'<script>(() => {{\n"use strict";\n{library()}\n'
        f"mount(document.currentScript.parentElement, {{{formulas}}});\n"
        "})();</script>\n</div>"
    )


@functools.cache
def asset(name: str) -> str:
    """A file of browser code, without its comments and indentation."""
    text = (resources.files("epilib.explorer") / "static" / name).read_text("utf-8")
    text = re.sub(r"(?ms)^\s*(/\*.*?\*/|//[^\n]*)$", "", text)
    return re.sub(r"\n\s+", "\n", text).strip()


def library() -> str:
    """The JavaScript modules joined into one script, with no imports or exports."""
    joined = "\n".join(asset(f"{name}.js") for name in SCRIPTS.split())
    return re.sub(r"(?m)^(import .*;\n|export )", "", joined)


def _data(setup: Setup) -> dict[str, Any]:
    """What the browser needs to know, apart from the formulas."""
    data = {key: _plain(getattr(setup, key)) for key in SHARED.split()}
    data["quantities"] = [
        {"name": name, "label": setup.label(i), "value": setup.values[i]}
        for i, name in enumerate(setup.names)
    ]
    data["scenarios"] = [{"name": n, "values": v} for n, v in setup.scenarios.items()]
    data |= {"tEnd": setup.t_end, "words": WORDS, "states": []}
    return data | (_model_data(setup.model, setup.names) if setup.model else {})


def _plain(part: Any) -> Any:
    """Turn named tuples into dictionaries."""
    if hasattr(part, "_asdict"):
        return {key: _plain(value) for key, value in part._asdict().items()}
    return list(map(_plain, part)) if isinstance(part, list) else part


def _model_data(model: Model, names: list[str]) -> dict[str, Any]:
    rates = dict(zip(model.state_symbols, model.rhs, strict=True))
    states = [
        {
            "label": typeset(x.name),
            "rate": _tree(rate, names),  # so that a page's curves can be checked
            "proportional": rate.xreplace({x: sp.S.Zero}) == 0,
        }
        for x, rate in rates.items()
    ]
    steps = sp.Tuple(*model.rhs.atoms(sp.Heaviside, sp.Piecewise))
    jumps = switching_expressions(steps)
    clocks = {x for x in rates if rates[x] == 1} | {model.time_symbol} - {None}
    watched = switching_expressions(model.rhs)
    watched += landmarks(model.rhs, set(rates), clocks)
    switches = [{"tree": _tree(g, names), "jump": g in jumps} for g in watched]
    return {"states": states, "switches": switches}


def _tree(expression: sp.Expr, names: list[str]) -> Any:
    """An expression as nested lists, which static/switches.js can bound over a step."""
    if isinstance(expression, sp.Expr) and expression.is_number:
        return float(expression)
    if expression.is_Symbol:
        return ["value", [*names, "t"].index(expression.name)]
    return [type(expression).__name__, *(_tree(x, names) for x in expression.args)]
