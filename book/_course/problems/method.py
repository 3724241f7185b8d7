"""Sheet 1: Kaplan–Meier and the two experts."""

import numpy as np
import pandas as pd
from numpy.random import Generator

import expertkm as ekm

from .parts import Part, Problem, fraction, grouped, lettered, product

FLAGS = "Durations are in months, and `closed` is 1 for a closure and 0 for an open claim."


def eight_claims(rng: Generator) -> pd.DataFrame:
    """In order of duration. A closure ties with an open claim, more closures follow, and the last claim is open."""
    tie = rng.integers(1, 4)
    times = np.sort(rng.choice(np.arange(1, 19), 7, replace=False))
    closed = np.ones(8, dtype=int)
    closed[[tie + 1, rng.choice([k for k in range(6) if k not in (tie, tie + 1)]), 7]] = 0
    return lettered(duration=np.insert(times, tie, times[tie]), closed=closed)


def kaplan_meier(rng: Generator) -> Problem:
    claims = eight_claims(rng)
    curve = ekm.kaplan_meier(claims.duration, claims.closed)
    times = claims.duration[claims.closed == 1].to_numpy()
    watched = ekm.censoring_distribution(claims.duration, claims.closed).sf(times[-1] - 0.5)
    censorings = claims.duration[(claims.closed == 0) & (claims.duration < times[-1])].to_numpy()
    exposed = curve.at_risk(censorings) - np.isin(censorings, times)
    parts = [
        Part(
            4,
            "Find the Kaplan–Meier estimate of survival just after each closure.",
            f"The factors at {', '.join(map(str, times))} are {product([1] * 5, curve.at_risk(times))}. "
            "At the tie, the open claim is still at risk. Multiply them in turn.",
            {f"S({t})": curve.sf(t) for t in times},
        ),
        Part(
            4,
            f"Find the chance that a closure at {times[-1]} months is seen, and from it the mass of claim G.",
            "Multiply the chances of getting past the two earlier censorings. At the tie, the closed claim has already "
            f"left, so the factors are {product([1, 1], exposed)}. "
            f"The mass is 1/(8 × {fraction(watched)}), which is also the curve's last drop.",
            {"Chance of being seen": watched, "Mass of G": 1 / (8 * watched)},
        ),
        Part(
            2,
            "How much mass stays unassigned, and what do we know about it?",
            f"Claim H has nobody to hand its mass to. We know only that it lies beyond {claims.duration.max()} months.",
            {"Unassigned mass": curve.unassigned},
        ),
    ]
    return Problem("Kaplan–Meier by hand", f"Here are eight claims. {FLAGS}", parts, claims)


def crude(rng: Generator) -> Problem:
    claims = eight_claims(rng)
    rejected, doubted = rng.choice(np.flatnonzero(claims.closed)[:-1], 2, replace=False)
    claims["judgment"] = claims.closed.astype(float)
    claims.loc[[rejected, doubted], "judgment"] = 0, rng.choice([0.25, 0.5, 0.75])
    t, closures, kept = claims.duration[6], claims[claims.closed == 1], claims.drop(rejected)
    curve, deleted = (ekm.crude_expert(c.duration, c.closed, c.judgment) for c in (claims, kept))
    parts = [
        Part(
            4,
            f"Find the crude expert's estimate of S({t}).",
            "Each closure counts as its judgment, and the numbers at risk stay as they are: "
            f"{product(closures.judgment, curve.at_risk(closures.duration))}.",
            {f"S({t})": curve.sf(t)},
        ),
        Part(
            4,
            f"A colleague deletes claim {claims.claim[rejected]} instead. What does he get for S({t})?",
            f"His factors are {product(kept.judgment, deleted.at_risk(kept.duration))}.",
            {f"His S({t})": deleted.sf(t)},
        ),
        Part(
            2,
            "Can deleting a rejected claim ever give a higher curve than the expert's? Explain.",
            "No. It lowers the numbers at risk up to that claim's duration, and leaves the closures as they are. "
            "So no factor can rise.",
        ),
    ]
    text = f"An expert gives each closure a `judgment`, the probability that it is true. {FLAGS}"
    return Problem("A crude expert", text, parts, claims)


def sophisticated(rng: Generator) -> Problem:
    claims = eight_claims(rng)
    chosen = rng.choice(np.flatnonzero(claims.closed)[1:3])
    w, name, chance = claims.duration[chosen], claims.claim[chosen], rng.choice([0.25, 0.5, 0.75])
    low, t, high = w - 1, w + rng.integers(1, 4), w + rng.choice([4, 6])
    t = min(t, claims.duration.max())
    belief = ekm.kernels.Uniform.between(low, high)
    plain = ekm.kaplan_meier(claims.duration, claims.closed)
    curve = ekm.sophisticated_expert(claims.duration, claims.closed, belief, reopen=chance * (claims.index == chosen))
    kernel = ekm.sophisticated_expert([w], [1], belief, reopen=chance).cdf(t)
    mass, times = plain.sf(w - 0.5) - plain.sf(w), claims.duration[(claims.closed == 1) & (claims.duration <= t)]
    parts = [
        Part(
            3,
            f"Find the kernel K({t}) of claim {name}, after truncation.",
            f"Truncated, the belief is uniform from {w} to {high}. "
            f"So K({t}) = {fraction(1 - chance)} + {fraction(chance)} × {t - w}/{high - w}.",
            {f"K({t})": kernel},
        ),
        Part(
            3,
            f"Find Kaplan–Meier's S({t}), and the mass of claim {name}.",
            f"The product is {product([1] * len(times), plain.at_risk(times))}. The mass is its drop at {w}.",
            {f"S({t})": plain.sf(t), f"Mass of {name}": mass},
        ),
        Part(
            4,
            f"Find the sophisticated expert's estimate of S({t}).",
            "Add the mass that has yet to come down: "
            f"{fraction(plain.sf(t))} + {grouped(mass)} × (1 − {fraction(kernel)}).",
            {f"Her S({t})": curve.sf(t)},
        ),
    ]
    text = (
        f"An expert says that claim {name} reopens with probability {chance}. If it does, her belief about its total "
        f"duration is uniform from {low} to {high}, before truncation. She accepts the other closures. {FLAGS}"
    )
    return Problem("A sophisticated expert", text, parts, claims)


def portfolio(rng: Generator) -> Problem:
    first, watched = np.ceil(rng.exponential(rng.uniform(8, 14), 600)), rng.integers(1, 49, 600)
    claims = pd.DataFrame({"duration": np.minimum(first, watched).astype(int), "closed": (first <= watched) * 1})
    claims["judgment"] = claims.closed * rng.uniform(0.5, 1, 600).round(2)
    t, horizon, extra = rng.integers(6, 13), rng.integers(18, 25), rng.integers(3, 10)
    observed, belief = (claims.duration, claims.closed), ekm.kernels.PointMass(claims.duration + extra)
    curves = {
        "Kaplan–Meier": ekm.kaplan_meier(*observed),
        "Crude expert": ekm.crude_expert(*observed, claims.judgment),
        "Second expert": ekm.sophisticated_expert(*observed, belief, reopen=1 - claims.judgment),
    }
    parts = [
        Part(
            3,
            f"Estimate S({t}) by Kaplan–Meier, and with the crude expert.",
            "Both curves use the same durations and flags. Only the expert's uses the judgments.",
            {name: curves[name].sf(t) for name in ("Kaplan–Meier", "Crude expert")},
            code=f"""
            import pandas as pd
            import expertkm as ekm

            claims = pd.read_csv("claims-1.csv")
            observed = claims.duration, claims.closed
            plain = ekm.kaplan_meier(*observed)
            crude = ekm.crude_expert(*observed, claims.judgment)
            print(plain.sf({t}), crude.sf({t}))
            """,
        ),
        Part(
            3,
            f"A second expert agrees with the judgments, and says that a false closure means exactly {extra} more "
            f"months. Estimate S({t}) from her beliefs.",
            "A belief is about the whole duration, and `reopen` is the chance that a closure is false.",
            {f"Her S({t})": curves["Second expert"].sf(t)},
            code=f"""
            belief = ekm.kernels.PointMass(claims.duration + {extra})
            second = ekm.sophisticated_expert(*observed, belief, reopen=1 - claims.judgment)
            print(second.sf({t}))
            """,
        ),
        Part(
            4,
            f"Benefits stop at {horizon} months. Find the expected months of benefit, the area under the curve, for "
            "all three. Why do the experts differ, although they doubt the same closures?",
            "The area is the restricted mean. The crude expert lets a reopened claim run on like those still at "
            f"risk, and may doubt their closures in turn. The second expert ends it after {extra} months.",
            {name: curve.restricted_mean(horizon) for name, curve in curves.items()},
            code=f"""
            for curve in plain, crude, second:
                print(curve.restricted_mean({horizon}))
            """,
        ),
    ]
    text = f"The file has 600 simulated claims, with a simulated expert's `judgment` of each closure. {FLAGS}"
    return Problem("Three curves for one portfolio", text, parts, claims, "claims-1.csv")


TITLE, PROBLEMS = "The method", (kaplan_meier, crude, sophisticated, portfolio)
