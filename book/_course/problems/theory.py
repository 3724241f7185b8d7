"""Sheet 2: limits, standard errors and clusters."""

import warnings

import numpy as np
import pandas as pd
from numpy.random import Generator

import expertkm as ekm

from .method import FLAGS, eight_claims
from .parts import Part, Problem, fraction, lettered, product


def limit(rng: Generator) -> Problem:
    true, false, caught, t = rng.integers(1, 4), rng.integers(1, 4), rng.integers(5, 10), rng.integers(3, 6)
    stay = 10 - true - false
    # Endless data have exactly the model's proportions, and so does this cohort of 10**t claims.
    months = np.arange(1, t + 1)
    reach = stay ** (months - 1) * 10 ** (t - months)
    cohort = [*months, *months, t], [1] * (2 * t) + [0]
    weights = [*(true * reach), *(false * reach), stay**t]
    plain, perfect, hers = (
        ekm.crude_expert(*cohort, [1] * t + [accepted] * t + [0], weights=weights).sf(t)
        for accepted in (1, 0, 1 - caught / 10)
    )
    hazard = (true + false * (1 - caught / 10)) / 10
    parts = [
        Part(
            3,
            f"Find the true S({t}), and the limit of Kaplan–Meier there.",
            f"The truth is (1 − {true / 10})<sup>{t}</sup>. Kaplan–Meier counts closures of both kinds, and tends to "
            f"(1 − {(true + false) / 10})<sup>{t}</sup>.",
            {"Truth": perfect, "Limit of Kaplan–Meier": plain},
        ),
        Part(
            4,
            f"A crude expert accepts every true closure, and rejects {10 * caught}% of the false ones. Find the limit "
            f"of her estimate of S({t}), and her bias.",
            f"The closures that she accepts have the hazard {true / 10} + {(10 - caught) / 10} × {false / 10} = "
            f"{hazard:.2f}, so her limit is (1 − {hazard:.2f})<sup>{t}</sup>. Subtract the truth.",
            {"Her limit": hers, "Her bias": hers - perfect},
        ),
        Part(
            3,
            "What happens to the chance that her 95% interval covers the truth, as the portfolio grows?",
            "It tends to zero. The interval shrinks around her limit, and the bias stays as it is.",
        ),
    ]
    text = (
        f"Of every 100 claims that are open at the start of a month, on average {10 * true} close truly in it, "
        f"{10 * false} others close falsely, and the remaining {10 * stay} stay open. A false closure does not change "
        f"a claim's course: it still ends for good with probability {true / 10} in each later month. The records show "
        "first closures, and censoring is independent of both kinds."
    )
    return Problem("Where a biased expert ends up", text, parts)


def greenwood(rng: Generator) -> Problem:
    claims = eight_claims(rng)
    curve = ekm.kaplan_meier(claims.duration, claims.closed)
    times = claims.duration[claims.closed == 1].to_numpy()[: rng.integers(3, 5)]
    t, at_risk = times[-1], curve.at_risk(times)
    survival, error = curve.sf(t), curve.std_error(t)
    terms = " + ".join(f"1/({r:.0f} × {r - 1:.0f})" for r in at_risk)
    copies = rng.integers(3, 11) ** 2
    larger = ekm.kaplan_meier(claims.duration, claims.closed, weights=copies)
    parts = [
        Part(
            5,
            f"Find Kaplan–Meier's S({t}), and its standard error by Greenwood's formula.",
            f"The product is {product([1] * len(times), at_risk)}. The variance is ({fraction(survival)})² × "
            f"({terms}), and the standard error is its root.",
            {f"S({t})": survival, "Standard error": error},
        ),
        Part(
            3,
            "Give the plain 95% confidence interval, which reaches 1.96 standard errors each way.",
            f"Take {survival:.4f} ± 1.96 × {error:.4f}. A limit outside 0 to 1 may be cut off there. The package's "
            "`confidence_interval` works on another scale, and gives other limits.",
            {"Lower limit": survival - 1.96 * error, "Upper limit": survival + 1.96 * error},
        ),
        Part(
            2,
            f"A larger portfolio has {copies} independent claims like each of these. Find its standard error there.",
            f"The curve is the same, and every count is {copies} times as large. That divides each term of the sum by "
            f"{copies}, and the standard error by √{copies}.",
            {"Standard error": larger.std_error(t)},
        ),
    ]
    return Problem("An error bar by hand", f"Here are eight claims. {FLAGS}", parts, claims)


def clusters(rng: Generator) -> Problem:
    t, long = rng.integers(5, 10), rng.permutation([2, 0, 1, rng.integers(3), rng.choice([0, 2])])
    lasts = (np.arange(2) < long[:, None]).ravel()
    duration = np.where(lasts, rng.integers(t + 1, 2 * t, 10), rng.integers(1, t, 10))
    claims = lettered(person=np.repeat(np.arange(1, 6), 2), duration=duration)
    alone, together = (ekm.kaplan_meier(duration, True, cluster=unit) for unit in (None, claims.person))
    share = alone.sf(t)
    with warnings.catch_warnings(action="ignore", category=ekm.EstimateWarning):  # the working says that five are few
        clustered_variance = together.std_error(t) ** 2
    sums = ", ".join(f"{(count - 2 * share) / 10:.2f}" for count in long).replace("-", "−")
    parts = [
        Part(
            4,
            f"Estimate S({t}). Find each claim's influence on it, and the variance if the claims are independent.",
            f"With no censoring the estimate is a proportion. The {lasts.sum()} long claims each have the influence "
            f"(1 − {share:.1f})/10, and the others −{share:.1f}/10. Add the ten squares.",
            {f"S({t})": share, "Variance": alone.std_error(t) ** 2},
        ),
        Part(
            4,
            "Find the variance if only the people are independent.",
            f"Add the influences within each person, which gives {sums}. Then add the five squares. "
            "In practice, five people would be far too few for a reliable standard error.",
            {"Variance": clustered_variance},
        ),
        Part(
            2,
            "Can clustering ever lower the variance? Explain.",
            "Yes, if a person's influences tend to have opposite signs. With one long and one short claim each, "
            "they would cancel.",
        ),
    ]
    text = "Five people have two claims each. All ten have truly closed, and durations are in months."
    return Problem("Claims that belong together", text, parts, claims)


def paired(rng: Generator) -> Problem:
    person = np.repeat(np.arange(1, 101), 4)
    first = np.ceil(rng.lognormal(2, 0.8, 100)[person - 1] * rng.gamma(4, 1 / 4, 400))
    watched, t = rng.integers(6, 49, 400), rng.integers(6, 13)
    claims = pd.DataFrame({"person": person, "duration": np.minimum(first, watched).astype(int)})
    claims["closed"] = (first <= watched) * 1
    claims["judgment"] = claims.closed * rng.uniform(0.6, 1, 400).round(1)
    observed = claims.duration, claims.closed
    alone, curve = (ekm.crude_expert(*observed, claims.judgment, cluster=unit) for unit in (None, person))
    rise = ekm.difference(curve, ekm.kaplan_meier(*observed, cluster=person), t=t)
    parts = [
        Part(
            4,
            f"Find the crude expert's S({t}), and its standard error without and with clusters. Which would you quote?",
            "Quote the error with clusters, since the people are the independent units.",
            {f"S({t})": curve.sf(t), "Error without clusters": alone.std_error(t), "With clusters": curve.std_error(t)},
            code=f"""
            import pandas as pd
            import expertkm as ekm

            claims = pd.read_csv("claims-2.csv")
            observed = claims.duration, claims.closed
            alone = ekm.crude_expert(*observed, claims.judgment)
            crude = ekm.crude_expert(*observed, claims.judgment, cluster=claims.person)
            print(crude.sf({t}), alone.std_error({t}), crude.std_error({t}))
            """,
        ),
        Part(
            4,
            f"By how much does she raise Kaplan–Meier's S({t})? Give the standard error, with clusters.",
            "The curves share their claims, so most of their noise cancels. Both need the clusters.",
            {"Rise": rise.estimate, "Standard error": rise.std_error},
            code=f"""
            plain = ekm.kaplan_meier(*observed, cluster=claims.person)
            rise = ekm.difference(crude, plain, t={t})
            print(rise.estimate, rise.std_error)
            """,
        ),
        Part(
            2,
            "The difference is many standard errors from zero. Does that show that she is right?",
            "No. Any expert who doubts closures raises the curve. The error measures noise around her own limit.",
        ),
    ]
    text = f"The file has four simulated claims for each of 100 people, and a simulated expert's `judgment`. {FLAGS}"
    return Problem("How sure is the correction?", text, parts, claims, "claims-2.csv")


TITLE, PROBLEMS = "Why it works", (limit, greenwood, clusters, paired)
