"""Turn text, numbers and SymPy objects into exact SymPy expressions.

Text is read by the small parser below, and is never executed as Python.
"""

import math
import numbers
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from epilib import limits
from epilib.errors import EpilibError, suggest
from epilib.notation.tokens import GREEK, Token, plain_name, tokenise

FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "exp": sp.exp,
    "log": sp.log,
    "ln": sp.log,
    "sqrt": sp.sqrt,
    "sin": sp.sin,
    "cos": sp.cos,
    "tan": sp.tan,
    "tanh": sp.tanh,
    "atan": sp.atan,
    "abs": sp.Abs,
    "min": sp.Min,
    "max": sp.Max,
    "heaviside": sp.Heaviside,
    "Abs": sp.Abs,
    "Min": sp.Min,
    "Max": sp.Max,
}
FUNCTION_NAMES = ", ".join(filter(str.islower, FUNCTIONS))
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_NOT_NUMBERS = {"nan", "inf", "infinity"}


def exact(number: Any) -> sp.Rational:
    """Return a number as the fraction that was meant: 0.1 is 1/10."""
    if isinstance(number, np.ndarray) and number.size == 1:
        number = number.flat[0]
    if isinstance(number, str):
        number = to_expression(number)
    if isinstance(number, numbers.Rational) and not isinstance(number, bool):
        return _sized(sp.Rational(int(number.numerator), int(number.denominator)))
    if isinstance(number, sp.Expr) and number.is_number and number.is_real:
        number = float(number)
    if isinstance(number, bool) or not isinstance(number, numbers.Real | Decimal):
        raise EpilibError(f"{str(number)[:60]!r} is not a real number.")
    if not math.isfinite(number):
        raise EpilibError(f"{number} is not a finite number (NaN or infinity).")
    decimal = Decimal(str(number))
    if len(decimal.as_tuple().digits) > 14:  # 1/3 or 0.1*3, computed in floats
        simple = sp.Rational(float(number)).limit_denominator(10**6)
        if abs(float(simple) - float(number)) <= math.ulp(float(number)):
            return simple
    return sp.Rational(*decimal.as_integer_ratio())


def to_expression(source: Any) -> sp.Expr:
    """Return text, a number or a SymPy object as an expression with no floats."""
    if isinstance(source, str):
        if len(source) > limits.MAX_TEXT:
            raise EpilibError(f"The text is over {limits.MAX_TEXT} characters long.")
        return checked(_Parser(tokenise(source)).whole())
    if isinstance(source, sp.Poly):
        source = source.as_expr()
    if not isinstance(source, sp.Expr) or source.is_Matrix:
        return exact(source)
    if unknown := source.atoms(AppliedUndef, sp.Derivative):
        raise EpilibError(
            f"Cannot use {min(unknown, key=str)}: write states as plain symbols, "
            "and write out any function."
        )
    return checked(source.xreplace({x: exact(x) for x in source.atoms(sp.Float)}))


def plain_symbols(expression: sp.Expr) -> sp.Expr:
    """Drop the symbols' assumptions, so that one name is one symbol."""
    return expression.xreplace(
        {x: sp.Symbol(plain_name(x.name)) for x in expression.free_symbols}
    )


def names_in(expression: sp.Basic) -> list[str]:
    return sorted(x.name for x in expression.free_symbols)


def substitute(expression: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Put `values` into an expression, refusing a result that is too large."""
    sizes = {x: _size(values[x]) for x in expression.free_symbols if x in values}
    if not sizes:
        return expression
    size = sum(sizes.get(node, 1) for node in sp.preorder_traversal(expression))
    if size > limits.MAX_OPERATIONS:
        raise EpilibError(
            f"Written out, this has over {limits.MAX_OPERATIONS} operations."
        )

    def rebuild(node: sp.Expr) -> sp.Expr:
        if not node.args:
            return values.get(node, node)
        return _apply(node.func, *map(rebuild, node.args))

    return checked(rebuild(expression))


def checked(expression: sp.Expr) -> sp.Expr:
    """Refuse an expression that is not finite and real, or is too deep or large."""
    level, size = [expression], 0
    for _ in range(3 * limits.MAX_NESTING):
        size += len(level)
        if size > limits.MAX_OPERATIONS:
            raise EpilibError(f"This has over {limits.MAX_OPERATIONS} operations.")
        for node in level:
            if node.is_Pow:
                _check_exponent(node.exp)
        level = [part for node in level for part in node.args]
    if level:
        raise EpilibError("This is nested too deeply; simplify it.")
    if expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise EpilibError("This is NaN or infinite: look for a division by zero.")
    roots = (x for x in expression.atoms(sp.Pow) if x.base.is_Number and x.is_number)
    if expression.has(sp.I) or any(root.is_real is False for root in roots):
        raise EpilibError(
            "This is not real: look for the root of a negative number, or for "
            "SymPy's imaginary unit I in place of Symbol('I')."
        )
    return expression


def _size(expression: sp.Expr) -> int:
    return sum(1 for _ in sp.preorder_traversal(expression))


def _digits(expression: sp.Expr) -> float:
    """Roughly how many digits the numerical factor of an expression has."""
    return sum(
        math.log10(max(abs(base.p), base.q))
        for base, _ in (part.as_base_exp() for part in sp.Mul.make_args(expression))
        if base.is_Rational
    )


def _sized(expression: sp.Expr) -> sp.Expr:
    if _digits(expression) > limits.MAX_DIGITS:
        raise EpilibError(f"A number here has over {limits.MAX_DIGITS} digits.")
    return expression


def _check_exponent(exponent: sp.Expr) -> None:
    constant = exponent.as_coeff_Add()[0]
    if constant is not sp.nan and abs(constant) > limits.MAX_DEGREE:
        raise EpilibError(
            f"An exponent is too large: the limit is {limits.MAX_DEGREE}."
        )


def _apply(function: Callable[..., sp.Expr], *parts: sp.Expr) -> sp.Expr:
    """Do one operation, unless SymPy would have to work out a huge number."""
    if function is sp.Pow:
        base, exponent = parts
        _check_exponent(exponent)
        if exponent.is_Rational and _digits(base) * abs(exponent) > limits.MAX_DIGITS:
            raise EpilibError(f"A power here has over {limits.MAX_DIGITS} digits.")
    if function is sp.exp:  # exp(n*log(x)) is a power, and exp(1e9) is no float
        for term in sp.Add.make_args(parts[0]):
            if term.is_number and term.has(sp.log):
                _check_exponent(term.as_coeff_Mul()[0])
        if parts[0].is_number:
            _check_exponent(parts[0].evalf(3).as_real_imag()[0])
    try:
        result = function(*parts)
    except ValueError:  # from min or max
        raise EpilibError(
            f"{function.__name__.lower()} needs real arguments."
        ) from None
    return _sized(result)


def _refuse_decimal_comma(token: Token) -> None:
    if number := token.within:
        raise EpilibError(
            f"The comma in {number!r} is ambiguous. Write a decimal with a point "
            f"({number.replace(',', '.')}), thousands with no separator, and a "
            "space after a comma between arguments."
        )


def _advice_on_juxtaposition(before: Token, after: Token, rest: str) -> str:
    """Say what may be meant by two factors with no sign between them."""
    left, right = before.text[:40], after.text[:40]
    product = f"Put * between {left!r} and {right!r}: write {left}*{right}."
    is_call = before.kind == "name" and right == "("
    # sign and sinh are near to sin, and are not slips for it.
    hint = "" if hasattr(sp, left) and left.islower() else suggest(left, FUNCTIONS)
    unknown = (
        f"{left} is not a known function.{hint} The functions are {FUNCTION_NAMES}."
    )
    if left in FUNCTIONS:
        return f"Write {left}(...), with brackets."
    if is_call and _is_function_elsewhere(left):
        return unknown
    if re.fullmatch(r"\([0-9.]{1,12}\)", rest):
        return f"If {rest} is the equation's number, delete it. If not: {product}"
    if is_call and rest.startswith("(t)"):
        return f"Write {left}(t) as {left}. If it is no state, define it: {left} = ..."
    if is_call and len(left) > 2 and left.isalpha() and left not in GREEK:
        return f"{unknown} If it is a factor, write {left}*(...)."
    if before.kind == after.kind == "number":
        return f"Write one number with no spaces and one point at most. {product}"
    return product


def _is_function_elsewhere(name: str) -> bool:
    """Whether SymPy or Python has a function of this name, as with sign or log10."""
    if len(name) < 3 or name in GREEK:
        return False
    spellings = (name, name.lower(), name.title())
    found = [getattr(module, x, None) for module in (sp, math) for x in spellings]
    return any(isinstance(x, sp.FunctionClass | type(math.exp)) for x in found)


class _Parser:
    """Recursive descent: a sum of products of signed powers of atoms."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.position, self.depth = tokens, 0, 0

    def take(self, *signs: str) -> str | None:
        kind, text, _ = self.tokens[self.position]
        if kind != "sign" or text not in signs:
            return None
        self.position += 1
        return text

    def whole(self) -> sp.Expr:
        expression = self.sum()
        _refuse_decimal_comma(self.tokens[self.position])
        if text := self.tokens[self.position].text:
            raise EpilibError(f"Unexpected {text!r}: check the brackets and commas.")
        return expression

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product(-1 if sign == "-" else 1))
        return _apply(sp.Add, *terms)

    def product(self, sign: int = 1) -> sp.Expr:
        factors = [sp.Integer(sign)]
        operator: str | None = "*"
        while operator:
            while unary := self.take("+", "-"):
                factors[0] *= -1 if unary == "-" else 1
            factor = self.power()
            factors.append(factor if operator == "*" else 1 / factor)
            operator = self.take("*", "/")
        before, after = self.tokens[self.position - 1 : self.position + 1]
        if after.kind in ("name", "number") or after.text in _BRACKETS:
            rest = "".join(token.text for token in self.tokens[self.position :])
            raise EpilibError(_advice_on_juxtaposition(before, after, rest))
        if sum(map(_digits, factors)) > 2 * limits.MAX_DIGITS:
            raise EpilibError(f"A product here has over {limits.MAX_DIGITS} digits.")
        return _apply(sp.Mul, *factors)

    def power(self) -> sp.Expr:
        self.depth += 1
        if self.depth > limits.MAX_NESTING:
            raise EpilibError(
                f"Brackets or powers are nested over {limits.MAX_NESTING} deep."
            )
        value = self.atom()
        if self.take("^"):
            sign = -1 if self.take("+", "-") == "-" else 1
            value = _apply(sp.Pow, value, sign * self.power())
        self.depth -= 1
        return value

    def atom(self) -> sp.Expr:
        if opening := self.take(*_BRACKETS):
            return self.bracket(opening, several=False)[0]
        kind, text, _ = self.tokens[self.position]
        self.position += 1
        if kind == "number":
            power = text.lower().partition("e")[2] or "0"
            if len(text) > limits.MAX_DIGITS or abs(int(power)) > limits.MAX_DIGITS:
                raise EpilibError(f"A number has over {limits.MAX_DIGITS} digits.")
            return sp.Rational(*Decimal(text).as_integer_ratio())
        if kind != "name":
            place = f"before {text!r}" if text else "at the end"
            raise EpilibError(f"A name or a number is missing {place}.")
        if text.lower() in _NOT_NUMBERS and text not in ("Inf", "INF"):
            raise EpilibError(f"{text!r} is not a finite number (NaN or infinity).")
        if text in FUNCTIONS and (opening := self.take(*_BRACKETS)):
            several = FUNCTIONS[text] in (sp.Min, sp.Max)
            return _apply(FUNCTIONS[text], *self.bracket(opening, several))
        return sp.Symbol(text)

    def bracket(self, opening: str, several: bool) -> list[sp.Expr]:
        contents, commas = [self.sum()], []
        while several and self.take(","):
            commas.append(self.tokens[self.position - 1])
            contents.append(self.sum())
        _refuse_decimal_comma(self.tokens[self.position])
        for comma in commas:
            # min and max need one comma, so a lone one is no part of a number.
            if len(commas) > 1 or re.search(",0[0-9]", comma.within):
                _refuse_decimal_comma(comma)
        if not self.take(_BRACKETS[opening]):
            found = self.tokens[self.position].text
            raise EpilibError(
                f"The bracket {opening!r} needs a closing {_BRACKETS[opening]!r}"
                + (f", but {found!r} comes first." if found else ".")
            )
        return contents
