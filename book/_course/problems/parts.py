"""What a problem is made of. All text is Markdown, with no TeX, so that a sheet needs nothing but a browser."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Part:
    marks: int
    question: str
    working: str
    results: dict[str, Any] = field(default_factory=dict)  # by label; none if the answer is in words
    in_euros: bool = False
    code: str = ""  # for the key. It goes on from the part before, and prints the results in order


@dataclass(frozen=True)
class Problem:
    title: str
    text: str
    parts: list[Part]
    claims: pd.DataFrame | None = None  # printed under the text, unless it comes as a file
    file: str = ""


def fraction(value: Any) -> str:
    """A result of pencil work as the fraction that it is, or in decimals if that would be unwieldy."""
    near = Fraction(float(value)).limit_denominator(5000)
    return str(near) if abs(near - value) < 1e-12 else f"{value:.4f}"


def product(events: Any, at_risk: Any) -> str:
    """The factors of a product limit, written out."""
    factors = (f"(1&nbsp;−&nbsp;{grouped(d)}/{grouped(r)})" for d, r in zip(events, at_risk, strict=True) if d)
    return " ".join(factors) or "1"


def grouped(value: Any) -> str:
    return f"({text})" if "/" in (text := fraction(value)) else text


def lettered(**columns: Any) -> pd.DataFrame:
    claims = pd.DataFrame(columns)
    claims.insert(0, "claim", list("ABCDEFGHIJKL"[: len(claims)]))
    return claims
