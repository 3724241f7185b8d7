"""Sit each sheet as a student would, from its page and files alone, in fractions.

The package is used only where the answer is simulated, to show that its run-off agrees with the pencil's, and in
the keys' own code.
"""

import csv
import functools
import itertools
import math
import numbers
import re
import subprocess
import sys
import warnings
from collections import Counter
from fractions import Fraction as F

import pytest
from _course import ROOT
from _course.problems.__main__ import draw, write
from bs4 import BeautifulSoup

import expertkm as ekm

NUDGE = F(1, 10**15)


def read(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def columns(section, folder):
    if file := re.search(r"\S+\.csv", section.text):
        lines = zip(*csv.reader((folder / file[0]).read_text().splitlines()), strict=True)
    else:
        lines = ([cell.text for cell in row.select("th, td")] for row in section.select("tr"))
    return {name: [F(x) if x[:1].isdigit() else x or None for x in cells] for name, *cells in lines}


def survival(t, duration, events):
    return tabulated(duration, events, t + 1)[-1]


def tabulated(duration, events, horizon, follow_up=None):
    """The product limit at each whole month before the horizon. A doubted share leaves at its follow-up."""
    ends, levels, level = follow_up or duration, [], F(1)
    rows = Counter(zip(duration, events, ends, strict=True)).items()
    for t in range(int(horizon)):
        if closing := sum(k * e for (w, e, _), k in rows if w == t):
            level *= 1 - F(closing) / sum(k * (e * (w >= t) + (1 - e) * (c >= t)) for (w, e, c), k in rows)
        levels.append(level)
    return levels


def influences(t, duration, events, units):
    """Each unit's influence, by nudging its claims' weights in exact arithmetic."""
    rows = list(zip(duration, events, units, strict=True))
    times = {w for w, e, _ in rows if e and w <= t}
    counts = {s: (sum(e for w, e, _ in rows if w == s), sum(w >= s for w, _, _ in rows)) for s in times}

    def nudged(own):
        return math.prod(
            1 - (d + NUDGE * sum(e for w, e in own if w == s)) / (r + NUDGE * sum(w >= s for w, _ in own))
            for s, (d, r) in counts.items()
        )

    return [(nudged([(w, e) for w, e, u in rows if u == unit]) - nudged([])) / NUDGE for unit in sorted(set(units))]


def norm(values):
    return math.hypot(*values)


def learn(c, now, max_gap=math.inf):
    """For each claim: its duration, whether it is closed, its follow-up, its judgment and its final duration."""
    spells, gaps, latest = {}, [], {}
    for claim, start, end in zip(c["claim"], c["start"], c["end"], strict=True):
        spells.setdefault(claim, []).append((start, math.inf if end is None else end))
    for claim, own in spells.items():
        seen = [spell for spell in own if spell[0] <= now]
        gaps += [(b[0] - a[1], b[0] - a[1] <= max_gap) for a, b in itertools.pairwise(seen)]
        latest[claim] = own[0][0], seen[-1][1], own[-1][1]
        if seen[-1][1] <= now:
            gaps.append((now - seen[-1][1], False))
    holds = tabulated(*zip(*gaps, strict=True), now + 1)
    return {
        claim: (
            min(end, now) - onset,
            end <= now,
            now - onset,
            holds[-1] / holds[int(now - end)] if end <= now else 0,
            final - onset,
        )
        for claim, (onset, end, final) in latest.items()
    }


def kaplan_meier(c, find):
    levels = [survival(w, c["duration"], c["closed"]) for w, e in zip(c["duration"], c["closed"], strict=True) if e]
    mass = [F(1, 8)] * 8
    for k in range(7):  # hand on each open claim's mass
        if not c["closed"][k]:
            mass[k + 1 :] = [m + mass[k] / (7 - k) for m in mass[k + 1 :]]
    return [*levels, 1 / (8 * mass[6]), mass[6], mass[7]]


def crude(c, find):
    t, k = find(r"S\(#\)"), c["claim"].index(find(r"deletes claim (\w)"))
    kept = (c[name][:k] + c[name][k + 1 :] for name in ("duration", "judgment"))
    return [survival(t, c["duration"], c["judgment"]), survival(t, *kept)]


def sophisticated(c, find):
    t, r, high, name = find(r"K\(#\)"), find("probability #"), find("to #, before"), find(r"that claim (\w)")
    w, observed = c["duration"][c["claim"].index(name)], (c["duration"], c["closed"])
    assert find("uniform from #") < w < t < high
    kernel, mass = 1 - r + r * (t - w) / (high - w), survival(w - 1, *observed) - survival(w, *observed)
    return [kernel, survival(t, *observed), mass, survival(t, *observed) + mass * (1 - kernel)]


def portfolio(c, find):
    t, extra, horizon = int(find(r"S\(#\)")), find("exactly #"), find("stop at #")
    plain, expert = (tabulated(c["duration"], c[events], horizon) for events in ("closed", "judgment"))
    doubt = [F(0)] * len(plain)
    for w, closed, judgment in zip(c["duration"], c["closed"], c["judgment"], strict=True):
        if closed and w < horizon:
            doubt[int(w)] += 1 - judgment
    moved = [d and d * plain[w - 1] / sum(x >= w for x in c["duration"]) for w, d in enumerate(doubt)]
    second = [level + sum(m for w, m in enumerate(moved) if w <= s < w + extra) for s, level in enumerate(plain)]
    return [plain[t], expert[t], second[t], sum(plain), sum(expert), sum(second)]


def limit(c, find):
    true, false, stay = (find(f"# {words}") / 100 for words in ("close truly", "others close falsely", "stay open"))
    assert (true + false + stay, true) == (1, find("for good with probability #"))  # so it has only one reading
    t = find(r"S\(#\)")
    hers = (stay + false * find("rejects #") / 100) ** t
    return [(1 - true) ** t, stay**t, hers, hers - (1 - true) ** t]


def greenwood(c, find):
    t, copies = find(r"S\(#\)"), int(find("has # independent"))
    s, error = survival(t, c["duration"], c["closed"]), norm(influences(t, c["duration"], c["closed"], c["claim"]))
    one_of_each = influences(t, c["duration"] * copies, c["closed"] * copies, [*range(8), *[8] * (8 * copies - 8)])[:8]
    return [s, error, s - 1.96 * error, s + 1.96 * error, norm(one_of_each * copies)]


def clusters(c, find):
    given = find(r"S\(#\)"), c["duration"], [1] * 10
    return [survival(*given), *(norm(influences(*given, c[unit])) ** 2 for unit in ("claim", "person"))]


def paired(c, find):
    expert, plain = ((find(r"S\(#\)"), c["duration"], c[events]) for events in ("judgment", "closed"))
    ours, theirs = influences(*expert, c["person"]), influences(*plain, c["person"])
    rise, error = survival(*expert) - survival(*plain), norm(a - b for a, b in zip(ours, theirs, strict=True))
    assert rise > 4 * error  # as the last part says
    return [survival(*expert), norm(influences(*expert, range(400))), norm(ours), rise, error]


def gaps(c, find):
    claims, linked = learn(c, find("at month #")), learn(c, find("at month #"), find("more than #"))
    assert 0 < claims["E"][3] < claims["D"][3] < 1
    return [claims["A"][0], claims["A"][2], claims["D"][3], claims["E"][3], linked["D"][3], linked["E"][3]]


def stays(c, find):
    t = int(find(r"S\(#\)"))
    right, wrong = (tabulated(c["duration"], c["judgment"], t + 1, end)[t] for end in (c["follow_up"], None))
    assert right > wrong
    return [right, wrong]


class RunOff:
    """The exact run-off of a table of spells in whole months, by recursion over the lengths that its laws allow."""

    def __init__(self, c, now):
        self.state, seen = {}, {"first": [], "later": [], "gap": []}
        for claim in dict.fromkeys(c["claim"]):
            spells = [(a, b) for name, a, b in zip(c["claim"], c["start"], c["end"], strict=True) if name == claim]
            changes = [time for spell in spells for time in spell if time is not None and time <= now]
            kinds = ["first", *["gap", "later"] * len(spells)]
            for kind, start, end in zip(kinds, changes, [*changes[1:], None], strict=False):
                seen[kind].append((now - start, False) if end is None else (end - start, True))
            self.state[claim] = kind, int(now - changes[-1]), int(now - changes[0])
        self.laws = {kind: tabulated(*zip(*rows, strict=True), now + 1) for kind, rows in seen.items()}

    def rest(self, kind, lasted=0):
        """The chance of each number of months for which a spell or gap goes on. They may add up to less than one."""
        law = self.laws[kind]
        drops = {t - lasted: law[t - 1] - law[t] for t in range(lasted + 1, len(law))}
        return {months: drop / law[lasted] for months, drop in drops.items() if drop}

    def without_limit(self, kind, lasted, gaps_paid):
        """The expected months of benefit to come, if every spell ends."""
        mean = {name: sum(k * p for k, p in self.rest(name).items()) for name in ("later", "gap")}
        reopens = sum(self.rest("gap").values())
        after_closure = (gaps_paid * mean["gap"] + reopens * mean["later"]) / (1 - reopens)
        paid_next = (lambda k: gaps_paid * k + mean["later"]) if kind == "gap" else (lambda k: k)
        return sum(p * (paid_next(k) + after_closure) for k, p in self.rest(kind, lasted).items())

    def within(self, horizon):
        """The expected months in spells of all the claims, up to a horizon from onset."""

        @functools.cache
        def months(kind, lasted, left):
            if left <= 0:
                return 0
            chances = {k: float(p) for k, p in self.rest(kind, lasted).items() if k < left}
            if kind == "gap":
                return sum(p * months("later", 0, left - k) for k, p in chances.items())
            to_the_horizon = left * (1 - sum(chances.values()))
            return to_the_horizon + sum(p * (k + months("gap", 0, left - k)) for k, p in chances.items())

        return sum(months(kind, lasted, horizon - age) for kind, lasted, age in self.state.values())


def run_off(c, find):
    exact = RunOff(c, find("at month #"))
    assert (sum(exact.rest("later").values()), sum(exact.rest(*exact.state["E"][:2]).values())) == (1, 1)
    unpaid, paid = (exact.without_limit("gap", 0, gaps_paid) for gaps_paid in (False, True))
    reserves = [find("benefit is #") * exact.without_limit(*exact.state[name][:2], False) for name in "DE"]
    return [exact.laws["gap"][-1], unpaid, *reserves, paid]


def backtest(c, find):
    t, horizon, benefit, now = int(find(r"S\(#\)")), find("at most #"), find("benefit is #"), find("Stand at month #")
    claims = learn(c, now).values()
    duration, closed, follow_up, judgment, _ = zip(*claims, strict=True)
    plain, learned = tabulated(duration, closed, horizon), tabulated(duration, judgment, horizon, follow_up)
    from_curve = sum(
        benefit * (1 - e) * sum(learned[int(s) :]) / learned[int(s)]
        for s, e in zip(follow_up, judgment, strict=True)
        if s < horizon and e < 1
    )
    found = sum(shut and final > w for w, shut, _, _, final in claims)
    onset = dict(zip(c["claim"][::-1], c["start"][::-1], strict=True))
    spells = zip(c["claim"], c["start"], c["end"], strict=True)
    paid = benefit * sum(max(min(end, onset[claim] + horizon) - max(start, now), 0) for claim, start, end in spells)
    reserve = float(benefit * RunOff(c, now).within(int(horizon)))
    assert from_curve > 1.1 * reserve  # as the last part says

    # The limits have no exact value, so we draw them as a student might, with other random numbers.
    past = history_of(c, now)
    futures = ekm.run_off(past, horizon=int(horizon), benefit=int(benefit), calendar_risk=False, seed=1).draws["all"]
    simulated = [
        pytest.approx(reserve, rel=0.02),
        *(pytest.approx(x, rel=0.04) for x in futures.quantile([0.05, 0.95])),
    ]
    return [plain[t], learned[t], sum(closed) - sum(judgment), found, *simulated, paid, from_curve]


def history_of(c, now, copies=1):
    claim = [f"{name} {copy}" for copy in range(copies) for name in c["claim"]]
    start, end = ([math.nan if x is None else float(x) for x in c[name]] * copies for name in ("start", "end"))
    with warnings.catch_warnings(action="ignore", category=ekm.EstimateWarning):  # that the history is young or thin
        return ekm.history(claim, start, end, float(now))


STUDENT = {
    1: (kaplan_meier, crude, sophisticated, portfolio),
    2: (limit, greenwood, clusters, paired),
    3: (gaps, stays, run_off, backtest),
}


@pytest.fixture(scope="module", params=[0, 1, 2, 2718, 10**30])
def folder(request, tmp_path_factory):
    write(request.param, folder := tmp_path_factory.mktemp("problems"))
    return folder


def finder(section):
    """Reads a number, written # in the pattern, or a letter from a problem's text."""

    def find(pattern):
        found = re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), section.text)[1]
        return found if found.isalpha() else F(found)

    return find


@pytest.mark.parametrize("number", STUDENT)
def test_the_printed_answers_are_right(folder, number):
    asked = read(folder / "sheets" / f"sheet-{number}.html").select("section")
    answered = read(folder / "answers" / f"answers-{number}.html").select("section")
    for solve, section, answers in zip(STUDENT[number], asked, answered, strict=True):
        printed = [value.text for value in answers.select("b")]
        for text, value in zip(printed, solve(columns(section, folder / "sheets"), finder(section)), strict=True):
            *exact, rounded = re.sub("[,€]", "", text).replace("−", "-").strip(")").split("(")
            if isinstance(value, numbers.Real):
                assert abs(F(rounded) - value) <= (0.500001 if "€" in text else 0.0000501), solve.__name__
            else:  # simulated, with a tolerance of its own
                assert float(rounded) == value, solve.__name__
            assert all(abs(F(fraction) - value) < 1e-12 for fraction in exact), solve.__name__


@pytest.mark.parametrize("number", STUDENT)
def test_the_keys_code_prints_the_keys_results(folder, number, monkeypatch, capsys):
    monkeypatch.chdir(folder / "sheets")
    problem, names = read(folder / "answers" / f"answers-{number}.html").select("section")[-1], {}
    parts = problem.select("li:has(b)")
    assert len(parts) >= 2
    for part in parts:
        exec(part.pre.text, names)  # a warning fails this too, since a student would meet it
        printed = [float(word) for word in capsys.readouterr().out.split()]
        results = [float(re.sub("[,€]", "", value.text)) for value in part.select("b")]
        assert printed == pytest.approx(results, abs=0.500001 if "€" in part.b.text else 0.0000501)


@pytest.mark.parametrize("number", STUDENT)
def test_each_result_has_a_label_and_each_sheet_says_how_to_get_the_package(folder, number):
    results = read(folder / "answers" / f"answers-{number}.html").select("b")
    assert [value for value in results if not re.search(r"[\w)]:\s$", value.previous_sibling)] == []
    sheet = read(folder / "sheets" / f"sheet-{number}.html").text
    assert "expert-kaplan-meier.zip" in sheet
    assert "pip install -r requirements.txt" in sheet


@pytest.mark.parametrize("gaps_paid", [False, True])
def test_the_package_simulates_the_run_off_that_the_pencil_finds(folder, gaps_paid):
    section = read(folder / "sheets" / "sheet-3.html").select("section")[2]
    c, now = columns(section, folder), finder(section)("at month #")
    exact = RunOff(c, now)
    by_hand = {
        name: float(exact.without_limit(kind, lasted, gaps_paid)) for name, (kind, lasted, _) in exact.state.items()
    }
    # With many copies of each claim, the laws are all but known.
    past = history_of(c, now, 1000)
    with warnings.catch_warnings(action="ignore", category=ekm.EstimateWarning):  # copies all close at the same time
        future = ekm.run_off(past, horizon=10**4, gaps_paid=gaps_paid, calendar_risk=False, draws=100)
    assert future.by_claim.groupby(lambda claim: claim[0]).mean().to_dict() == pytest.approx(by_hand, rel=0.03)


@pytest.mark.parametrize("number", STUDENT)
def test_a_sheet_is_its_answers_without_the_working(folder, number):
    sheet, answers = (
        read(folder / "sheets" / f"sheet-{number}.html"),
        read(folder / "answers" / f"answers-{number}.html"),
    )
    assert sum(int(mark.text.strip("[]")) for mark in sheet.select(".marks")) == 40
    assert all(part.select(".working") for part in answers.select("li"))
    for working in answers.select(".working"):
        assert working.extract().text not in sheet.text
    assert sheet.select("section") == answers.select("section")
    assert not re.search(r"seed|Answer|\d\.\d{3}", sheet.text)


def test_the_same_seed_gives_the_same_files_and_another_gives_other_problems(tmp_path):
    files = []
    for name in "first", "second":
        write(5, tmp_path / name)
        files.append({path.name: path.read_bytes() for path in (tmp_path / name).glob("*/*")})
    assert (files[0], len(files[0])) == (files[1], 9)
    for ours, theirs in zip(itertools.chain(*draw(5)), itertools.chain(*draw(6)), strict=True):
        assert ours.parts != theirs.parts


def test_any_seed_is_well_posed(monkeypatch):
    monkeypatch.setattr("_course.problems.practice.DRAWS", 20)  # for speed
    for seed in range(100, 160):  # a warning from the package fails this too
        for problem in itertools.chain(*draw(seed)):
            for part in problem.parts:
                assert all(math.isfinite(value) and value != 0 for value in part.results.values()), (
                    seed,
                    problem.title,
                )
                assert not re.search(
                    r"\bnan\b|\binf\b|np\.|\d{9}", problem.text + part.question + part.working + part.code
                )


def test_sheets_need_nothing_but_a_browser(page, tmp_path):
    write(0, tmp_path)
    page.set_viewport_size({"width": 660, "height": 900})  # the printed part of an A4 page
    for path in tmp_path.glob("*/*.html"):
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 660
        assert page.locator("script, link, img").count() == 0
    assert page.faults == []


@pytest.mark.parametrize("seed", ["", "-1", "1.5", "spring"])
def test_a_bad_seed_is_refused(seed):
    command = sys.executable, "-m", "_course.problems", f"--seed={seed}"
    done = subprocess.run(command, cwd=ROOT / "book", capture_output=True, text=True)
    assert (done.returncode, "give a whole number" in done.stderr) == (2, True)
