"""Sheet 3: histories, the run-off and a backtest."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import expertkm as ekm

from .parts import Part, Problem, fraction, grouped, lettered, product

SPELLS = "Each column is a spell in which a claim was open. Times are in months, and a running spell has no `end`."
DRAWS = 200  # futures, whose mean is then within about 1% of the exact reserve


def history(spells: pd.DataFrame, valuation: int, **options: Any) -> ekm.History:
    with warnings.catch_warnings(action="ignore", category=ekm.EstimateWarning):  # any file fit for a pencil is small
        return ekm.history(spells.claim, spells.start, spells.end, valuation, **options)


def whole_numbers(rng: Generator) -> Callable[..., int]:
    """`rng.integers` for one plain int, which prints without NumPy's type."""
    return lambda *limits: int(rng.integers(*limits))


def gaps(rng: Generator) -> Problem:
    pick = whole_numbers(rng)
    now, short = pick(20, 25), pick(2, 4)
    long = short + pick(2, 4)
    # A and B reopen. C is old, D has stood between the two gaps, E for less than either, and F for any time.
    stood = [long + pick(1, 4), pick(short + 1, long), pick(1, short), pick(1, 10)]
    a, b, again = pick(3, 7), pick(4, 9), pick(1, 4)
    rows: list[tuple[str, int, int | None]]
    rows = [("A", pick(3), a), ("A", a + short, a + short + again), ("B", pick(4), b)]
    rows += [("B", b + long, None)]
    rows += [(name, now - u - pick(2, 9), now - u) for name, u in zip("CDEF", stood, strict=True)]
    spells = pd.DataFrame(rows, columns=["claim", "start", "end"]).astype({"end": "Int64"})
    censored = sorted([now - a - short - again, *stood])
    at_risk = ekm.kaplan_meier([short, long, *censored], [1, 1] + [0] * 5).at_risk([short, long])
    claims, linked = history(spells, now).claims, history(spells, now, max_gap=long - 1).claims
    parts = [
        Part(
            2,
            "Find the duration to the latest closure of claim A, and its follow-up.",
            f"Both run from its first onset at {rows[0][1]}: to {rows[1][2]}, and to the valuation.",
            {"Duration": claims.duration["A"], "Follow-up": claims.follow_up["A"]},
        ),
        Part(
            5,
            "List the gaps, and learn from them the judgments of claims D and E.",
            f"Two gaps ended, at {short} and {long}. The others are censored, at {', '.join(map(str, censored))}. "
            f"The factors are {product([1, 1], at_risk)}. D has stood for {stood[1]} and faces only the second. "
            f"E has stood for {stood[2]} and faces both.",
            {f"Judgment of {name}": claims.judgment[name] for name in "DE"},
        ),
        Part(
            3,
            f"Suppose that a reopening after more than {long - 1} months is a new claim. Find those judgments again.",
            "B's first closure then holds, so the second factor goes. D faces none, and E only the first.",
            {f"Judgment of {name}": linked.judgment[name] for name in "DE"},
        ),
    ]
    return Problem("Judgments from a history", f"The valuation is at month {now}. {SPELLS}", parts, spells)


def stays(rng: Generator) -> Problem:
    duration, closed = np.sort(rng.choice(np.arange(1, 13), 6, replace=False)), np.array([1, 1, 1, 1, 1, 0])
    judgment, follow_up = closed.astype(float), duration + closed * rng.integers(6, 12, 6)
    doubted, t = rng.integers(1, 3), duration[4]
    judgment[doubted], follow_up[doubted] = rng.choice([0.25, 0.5, 0.75]), t + rng.integers(1, 3)
    claims = lettered(duration=duration, closed=closed, follow_up=follow_up, judgment=judgment)
    right, wrong = (ekm.crude_expert(duration, closed, judgment, follow_up=end) for end in (follow_up, None))
    name = claims.claim[doubted]
    parts = [
        Part(
            5,
            f"Estimate S({t}), keeping the doubted share of claim {name} at risk for as long as you should.",
            f"The share {fraction(1 - judgment[doubted])} stays until {follow_up[doubted]}, so the factors are "
            f"{product(judgment[:5], right.at_risk(duration[:5]))}.",
            {f"S({t})": right.sf(t)},
        ),
        Part(
            3,
            f"What do you get if all of claim {name} leaves at its closure, as it would with first closures?",
            f"The factors are {product(judgment[:5], wrong.at_risk(duration[:5]))}.",
            {f"S({t})": wrong.sf(t)},
        ),
        Part(
            2,
            "Which fact about the claim does the second estimate throw away?",
            "It had not reopened by the valuation. So if its closure is false, it outlasts its whole follow-up.",
        ),
    ]
    text = (
        "An extract shows each claim's latest state. Its `duration` and `follow_up` run from onset, in months, to the "
        "latest closure and to the valuation. The `judgment` is the probability that the closure holds."
    )
    return Problem("A doubted claim stays at risk", text, parts, claims)


def run_off(rng: Generator) -> Problem:
    pick = whole_numbers(rng)
    now, benefit, relapse, short = pick(30, 37), 100 * pick(8, 25), pick(3, 7), pick(2, 4)
    long = short + pick(2, 4)
    first = dict(zip("ABCDF", rng.choice(np.arange(2, 11), 5, replace=False).tolist(), strict=True))
    # E has been open for so long that just two of the first spells that ended were longer.
    outlasted, *longer = sorted(first.values())[-3:]
    open_for = pick(outlasted, longer[0])
    # A has reopened once and closed long ago, and B is in its relapse.
    # D has stood between the two gaps, so it is still in doubt. C and F have stood for any time.
    stood = {"C": pick(1, long + 3), "D": pick(short, long), "F": pick(1, long + 3)}
    a_closed, b_reopened = first["A"] + pick(3), now - pick(1, relapse)
    rows: list[tuple[str, int, int | None]]
    rows = [("A", a_closed - first["A"], a_closed), ("A", a_closed + short, a_closed + short + relapse)]
    rows += [("B", b_reopened - long - first["B"], b_reopened - long), ("B", b_reopened, None)]
    rows += [(name, now - stood[name] - first[name], now - stood[name]) for name in "CDF"]
    rows.insert(-1, ("E", now - open_for, None))
    spells = pd.DataFrame(rows, columns=["claim", "start", "end"]).astype({"end": "Int64"})

    censored = sorted([now - a_closed - short - relapse, *stood.values()])
    gap_law = ekm.kaplan_meier([short, long, *censored], [1, 1, 0, 0, 0, 0])
    holds = gap_law.sf(long)
    ends_short, ends_long = 1 - gap_law.sf(short), gap_law.sf(short) - holds
    reopens, mean_gap = 1 - holds, short * ends_short + long * ends_long
    after_closure = reopens * relapse / holds
    rest_of_spell = np.mean(longer) - open_for
    doubt = 1 - history(spells, now).claims.judgment["D"]
    parts = [
        Part(
            2,
            "Find the probability that a new closure holds.",
            f"Two gaps ended, at {short} and {long}. The others are censored, at {', '.join(map(str, censored))}. "
            f"A new closure faces both factors, {product([1, 1], gap_law.at_risk([short, long]))}.",
            {"Chance that it holds": holds},
        ),
        Part(
            2,
            "Find the expected months of benefit still to come for a claim that has just closed.",
            f"The only later spell that has ended took {relapse} months, so they all do. Call the answer m, and solve "
            f"m = {grouped(reopens)} × ({relapse} + m).",
            {"Months": after_closure},
        ),
        Part(
            4,
            "Find the reserves of claims D and E, in euros.",
            f"D has stood for {stood['D']} and reopens with probability {fraction(doubt)}, so it needs "
            f"{grouped(doubt)} × ({relapse} + m) months. E has been open for {open_for}, and its spell is equally "
            f"likely to end at {longer[0]} and at {longer[1]}, so it needs {rest_of_spell:g} + m. "
            f"Multiply by {benefit}.",
            {
                "Claim D": benefit * doubt * (relapse + after_closure),
                "Claim E": benefit * (rest_of_spell + after_closure),
            },
            in_euros=True,
        ),
        Part(
            2,
            "Another policy also pays for each gap that ends in a reopening. Repeat (b) for that policy.",
            f"The next gap adds {short} × {fraction(ends_short)} + {long} × {fraction(ends_long)} = "
            f"{fraction(mean_gap)} months on average. Solve m = {fraction(mean_gap)} + {grouped(reopens)} × "
            f"({relapse} + m).",
            {"Months": (mean_gap + reopens * relapse) / holds},
        ),
    ]
    text = (
        f"The valuation is at month {now}. {SPELLS} The benefit is {benefit} euros a month during spells and nothing "
        "in gaps, with no time limit and no interest. Estimate the laws of first spells, later spells and gaps by "
        "Kaplan–Meier, and take them as known."
    )
    return Problem("A run-off by hand", text, parts, spells)


def backtest(rng: Generator) -> Problem:
    now, t, horizon, benefit = 48, rng.integers(6, 13), rng.integers(18, 25), 100 * rng.integers(8, 25)
    reopens, rows = rng.uniform(0.25, 0.4), []
    for claim in range(1, 801):
        start, running = rng.integers(now), True
        while running:
            rows.append((claim, start, end := start + rng.geometric(1 / 7)))
            start, running = end + rng.integers(1, 9), rng.random() < reopens
    spells = pd.DataFrame(rows, columns=["claim", "start", "end"])
    past = history(spells, now)
    then, learned = past.claims, ekm.learned_expert(past)
    plain, whole = ekm.kaplan_meier(then.duration, then.closed), history(spells, spells.end.max())
    final = whole.claims.duration
    test = ekm.backtest(whole, [now], horizon=horizon, benefit=benefit, calendar_risk=False, draws=DRAWS)
    money = test.to_frame(level=0.9).loc["all", now]
    parts = [
        Part(
            2,
            f"Estimate S({t}) as of month {now}, by Kaplan–Meier and with the learned expert.",
            f"A history valued at month {now} leaves out all that came later.",
            {"Kaplan–Meier": plain.sf(t), "Learned expert": learned.sf(t)},
            code=f"""
            import pandas as pd
            import expertkm as ekm

            spells = pd.read_csv("spells-3.csv")
            past = ekm.history(spells.claim, spells.start, spells.end, {now})
            then = past.claims
            plain = ekm.kaplan_meier(then.duration, then.closed)
            learned = ekm.learned_expert(past)
            print(plain.sf({t}), learned.sf({t}))
            """,
        ),
        Part(
            2,
            "How many of the claims that looked closed does the expert expect to reopen? How many did?",
            "Add 1 − `judgment` over the closed claims. Then count those whose final duration is longer.",
            {
                "Expected": (1 - then.judgment[then.closed]).sum(),
                "Reopened": (final > then.duration)[then.closed].sum(),
            },
            code="""
            whole = ekm.history(spells.claim, spells.start, spells.end, spells.end.max())
            longer = whole.claims.duration > then.duration
            print((1 - then.judgment[then.closed]).sum(), longer[then.closed].sum())
            """,
        ),
        Part(
            4,
            f"The benefit is {benefit} euros a month during spells, until at most {horizon} months from onset, with no "
            f"interest. Find the run-off's reserve and its 90% interval, from {DRAWS} futures with no calendar risk. "
            "What was then paid?",
            "The reserve and its limits are simulated, so accept any within 4%. The payments are exact, and "
            f"{'lie inside' if money.held else 'lie outside'} the interval. A sound interval misses one time in ten.",
            {"Reserve": money.reserve, "Lower limit": money.lower, "Upper limit": money.upper, "Paid": money.paid},
            in_euros=True,
            code=f"""
            test = ekm.backtest(
                whole, [{now}], horizon={horizon}, benefit={benefit}, calendar_risk=False, draws={DRAWS}
            )
            money = test.to_frame(level=0.9).loc["all", {now}]
            print(money.reserve, money.lower, money.upper, money.paid)
            """,
        ),
        Part(
            2,
            "Find the total reserve from the area under the learned curve. Why is it higher?",
            "A duration runs through the gaps, so this reserve pays for them. The backtest has the same total in its "
            "column `learned_expert`.",
            {"Reserve": money.learned_expert},
            in_euros=True,
            code=f"""
            running = 1 - then.judgment
            each = ekm.reserve(learned, then.follow_up, {horizon}, benefit={benefit}, running=running)
            print(each.sum())
            """,
        ),
    ]
    text = (
        f"The file follows 800 simulated claims to their ends, the last at month {spells.end.max()}. Each row is a "
        f"spell in which a claim was open, with times in months. Stand at month {now}, and use what came later only to "
        "check."
    )
    return Problem("A backtest", text, parts, spells, "spells-3.csv")


TITLE, PROBLEMS = "From curves to reserves", (gaps, stays, run_off, backtest)
