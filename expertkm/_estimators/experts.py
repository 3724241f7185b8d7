"""Kaplan–Meier, the two experts, the oracle and the censoring distribution."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._curves.curve import Curve
from .._engine.fitting import belief_estimate, product_estimate, split_estimate
from .._engine.mixture import Beliefs
from .._engine.product_limit import ProductLimit
from .._engine.split_closures import Split
from .._inputs.claims import ENTRY_CURE, Claims, read_claims
from .._inputs.columns import Columns, Floats, Mask
from .._inputs.ties import Ties, precision_of
from .._method.experts import crude_events
from ..kernels import PointMass
from ..kernels._scipy import as_kernel


def kaplan_meier(
    duration: ArrayLike,
    closed: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    sampling_weights: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
) -> Curve:
    """Estimate the distribution of durations, taking every closure at face value.

    The curve is S(t) = Π (1 − dₖ / Rₖ) over the distinct durations tₖ ≤ t, where dₖ claims close at tₖ and Rₖ are at
    risk. `product_limit` in ``expertkm/_method/kaplan_meier.py`` computes it.

    Parameters
    ----------
    duration
        The time from onset to closure, or to the end of observation, in any one unit.
    closed
        True or 1 for a closed claim, and False or 0 for an open (right-censored) one: the event indicator.
    entry
        The time from onset at which each claim came under observation (delayed entry, or left truncation). A claim is
        at risk when entry < t ≤ duration. Leave it out if all claims are followed from onset.
    weights
        How many claims each row stands for (frequency weights).
    sampling_weights
        How much each claim matters, such as its benefit or a survey weight. Their unit has no effect on the curve
        or its errors. Numbers at risk are in that unit, unless `heads=True` is passed. If a few weights dominate,
        the errors come with a warning.
    cluster
        A label shared by rows that belong together, such as one person's claims. It changes only the errors, which
        become cluster-robust. With fewer than 30 clusters they come with a warning.

    Returns
    -------
    Curve
        A step curve.

    References
    ----------
    Kaplan and Meier (1958). Bladt and Furrer (2024), Section 2, whose equation (2.9) is the form with inverse
    probability of censoring weights (IPCW). The paper has no delayed entry, weights or clusters.

    Examples
    --------
    >>> kaplan_meier([2, 5, 5, 7, 7], [1, 1, 0, 1, 0]).sf([2, 5, 7])
    array([0.8, 0.6, 0.3])
    """
    return fit_kaplan_meier(*read_claims(duration, closed, entry, weights, sampling_weights, cluster))


def crude_expert(
    duration: ArrayLike,
    closed: ArrayLike,
    judgment: ArrayLike,
    *,
    follow_up: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    sampling_weights: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
) -> Curve:
    """Estimate the distribution of true durations, given an expert's judgment of which closures are real.

    The curve is Kaplan–Meier's S(t) = Π (1 − dₖ / Rₖ), except that dₖ adds up the judgments of the claims that close
    at tₖ, in place of their number. `crude_events` in ``expertkm/_method/experts.py`` makes that change.

    Parameters
    ----------
    duration, closed, entry, weights, sampling_weights, cluster
        As for `kaplan_meier`.
    judgment
        1 for a true closure, 0 for a false one (contamination, in the paper), or the probability that it is true. A
        scalar or one value per claim; it may be missing on open claims.
    follow_up
        For a status extract, which shows each claim's *latest* closure: the time from onset to the valuation. A
        doubted closure then stays at risk until that time, since it can only reopen later. Leave it out if the
        durations are *first* closures, as in the paper.

    Returns
    -------
    Curve
        A step curve. It never lies below Kaplan–Meier.

    References
    ----------
    Bladt and Furrer (2024), Section 3.1 and Theorem 3.4. The keyword options and standard errors are our own.

    Examples
    --------
    >>> judgment = [1, 0, 1, None]
    >>> crude_expert([1, 2, 3, 4], [1, 1, 1, 0], judgment).sf([1, 2, 3])
    array([0.75 , 0.75 , 0.375])
    """
    return fit_crude(*read_claims(duration, closed, entry, weights, sampling_weights, cluster), judgment, follow_up)


def sophisticated_expert(
    duration: ArrayLike,
    closed: ArrayLike,
    beliefs: Any,
    *,
    reopen: ArrayLike = 1.0,
    entry: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    sampling_weights: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
) -> Curve:
    """Estimate the distribution of true durations, given an expert's belief (kernel) about each closed claim.

    The curve is S(t) = 1 − Σ mᵢ Kᵢ(t) over the closed claims. Here mᵢ is the claim's share of Kaplan–Meier's drop at
    its duration, and Kᵢ(t) is the expert's probability that it has truly closed by t. `masses_times_kernels` in
    ``expertkm/_method/experts.py`` computes the sum.

    Parameters
    ----------
    duration, closed, entry, weights, sampling_weights, cluster
        As for `kaplan_meier`.
    beliefs
        A kernel from `expertkm.kernels`, or a SciPy distribution, for the true duration counted from onset: a
        frozen one, a histogram, a random variable such as `stats.Normal(mu=3)`, or a `stats.Mixture`. Its
        parameters are scalars or one value per claim, and may be missing wherever the belief does not apply. Each
        belief is truncated at the claim's duration. SciPy's are checked against their own densities: results keep
        six digits or more, or an error names the row.
    reopen
        The probability, or a mask, that the belief applies. Otherwise the claim stays closed at its duration.

    Returns
    -------
    Curve
        Smooth where continuous beliefs apply, and in steps elsewhere.

    References
    ----------
    Bladt and Furrer (2024), Section 3.2 and Theorem 3.6. The keyword options and standard errors are our own.

    Examples
    --------
    >>> from expertkm.kernels import Uniform
    >>> belief = Uniform.between(3, 5)
    >>> curve = sophisticated_expert(
    ...     [1, 2], [1, 1], belief, reopen=[1, 0]
    ... )
    >>> curve.sf([1, 2, 4, 5])
    array([1.  , 0.5 , 0.25, 0.  ])
    """
    return fit_sophisticated(*read_claims(duration, closed, entry, weights, sampling_weights, cluster), beliefs, reopen)


def oracle(duration: ArrayLike, closed: ArrayLike, truth: ArrayLike) -> Curve:
    """The sophisticated expert who knows the true duration of every closed claim: a benchmark for simulations.

    The curve is S(t) = 1 − Σ mᵢ 1{Xᵢ ≤ t}, with the masses mᵢ of `sophisticated_expert` and the true durations Xᵢ.
    `masses_at_points` in ``expertkm/_method/experts.py`` computes the sum.

    `truth` is at least the duration, and ``inf`` for a claim that never closes.

    Returns
    -------
    Curve
        A step curve, with its jumps at the true durations.

    References
    ----------
    Bladt and Furrer (2024), Section 3.2 and Corollary 3.9.

    Examples
    --------
    >>> oracle([1, 2], [1, 1], truth=[5, 2]).sf([1, 2, 5])
    array([1. , 0.5, 0. ])
    """
    claims, columns = read_claims(duration, closed)
    true = columns.numbers("truth", truth)
    claims = replace(claims, precision=precision_of(duration, truth))
    cure = "a closed claim needs a true duration that is at least its recorded one"
    columns.require("truth", true, ~claims.closed | _outlasts(true, claims), cure)
    return fit_sophisticated(claims, columns, PointMass(np.maximum(true, claims.duration)), 1.0, name="Oracle")


def censoring_distribution(duration: ArrayLike, closed: ArrayLike) -> Curve:
    """Estimate G, the distribution of the censoring time, with closures before censorings at a tie.

    Returns
    -------
    Curve
        Its `cdf` is G.

    References
    ----------
    Bladt and Furrer (2024), Section 2, where G gives the weights of equation (2.9).

    Examples
    --------
    >>> censoring_distribution([2, 2, 3], [1, 0, 1]).sf(2)
    0.5
    """
    claims, _ = read_claims(duration, closed)
    merged = ProductLimit(claims, claims.closed)
    # G is the product limit with censoring as the event (reverse Kaplan–Meier). In `eq-censoring`, the claims that
    # close at t are no longer at risk of censoring at t. They leave one float earlier, so the usual count gives that.
    leaves = np.where(claims.closed, np.nextafter(merged.duration, -np.inf), merged.duration)
    table = ProductLimit(Claims(leaves, claims.closed), ~claims.closed, merged.ties)
    return Curve("Censoring distribution", product_estimate(table))


def fit_kaplan_meier(claims: Claims, columns: Columns) -> Curve:
    table = _tabulate(claims, columns, event=claims.closed)
    return Curve("Kaplan–Meier", product_estimate(table))


def fit_crude(claims: Claims, columns: Columns, judgment: ArrayLike, follow_up: ArrayLike | None) -> Curve:
    event = crude_events(claims.closed, columns.probability("judgment", judgment, claims.closed))
    if follow_up is None:
        return Curve("Crude expert", product_estimate(_tabulate(claims, columns, event)))

    until = columns.numbers("follow_up", follow_up)
    claims = replace(claims, precision=max(claims.precision, precision_of(follow_up)))
    is_usable = _outlasts(until, claims) & (until < np.inf)
    cure = "a closed claim needs the time from its onset to the valuation, which is at least its duration"
    columns.require("follow_up", until, ~claims.closed | is_usable, cure)
    split = Split(claims, event.astype(float), np.maximum(until, claims.duration))
    table = _tabulate(split.rows, columns, event=split.rows.closed)
    return Curve("Crude expert", split_estimate(table, split))


def fit_split(name: str, split: Split, caution: str = "") -> Curve:
    table = ProductLimit(split.rows, event=split.rows.closed)
    return Curve(name, split_estimate(table, split, caution))


def fit_sophisticated(
    claims: Claims, columns: Columns, beliefs: Any, reopen: ArrayLike, name: str = "Sophisticated expert"
) -> Curve:
    chance = columns.probability("reopen", reopen, claims.closed).astype(float) * claims.closed
    table = _tabulate(claims, columns, event=claims.closed)  # the masses are Kaplan–Meier's
    kernel = as_kernel(beliefs)
    start, precision = table.duration, 0.0
    if kernel._discrete:
        # A point of mass that ties with the duration must not be cut off, so the truncation starts just below it.
        precision = precision_of(*kernel._parameters.values())
        start = np.maximum(start - np.maximum(table.ties.tolerance(start), precision * start), 0)
    kernel, never = kernel._read(columns, start, chance > 0)
    return Curve(name, belief_estimate(table, Beliefs(kernel, chance, never, start, precision)))


def _tabulate(claims: Claims, columns: Columns, event: Mask | Floats) -> ProductLimit:
    """The product limit, with an error for any claim whose entry turns out to tie with its own duration."""
    table = ProductLimit(claims, event)
    if claims.entry is not None and table.ties.merged.size:
        columns.require("entry", claims.entry, table.first_step <= table.step, ENTRY_CURE)
    return table


def _outlasts(times: Floats, claims: Claims) -> Mask:
    """Whether each time is at least the claim's duration, or ties with it."""
    result = times >= claims.duration
    if (claims.closed & ~result).any():
        result |= claims.duration - times < Ties(np.unique(claims.duration), claims.precision).tolerance(
            claims.duration
        )
    return result
