"""What has been released keeps working. Add to this folder at a release, and never change what is here."""

import inspect
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import expertkm as ekm
from expertkm.studies import affective, conflicts, french, histories, hospital, losses, simulation

HERE = Path(__file__).parent
MODULES = {"ekm": ekm, "french": french, "simulation": simulation}
MODULES |= {"histories": histories, "hospital": hospital, "conflicts": conflicts}
MODULES |= {"affective": affective}
MODULES |= {"losses": losses}
PAGES = """api bibliography build comparison convergence covariates crude-theory crude delayed-entry french index
kaplan-meier notation own-claims paper reopening simulation sophisticated-theory sophisticated speed tails teaching
uncertainty"""
TARGETS = "book test lab lint check-book check-install bench recorded lock clean"
PAGES += " backtests findings gaussian-limit histories install"
PAGES += " glossary reserves"
TARGETS += " pdf slides problems check-build check-kit check-peers"
PAGES += " files"
PAGES += " learned-theory"
TARGETS += " check-downloads"


@pytest.mark.parametrize("line", (HERE / "interface.txt").read_text().splitlines())
def test_names_and_signatures(line):
    path, bracket, arguments = line.partition("(")
    module, *names = path.split(".")
    found = reduce(getattr, names, MODULES[module])
    assert names[0] in MODULES[module].__all__
    if not bracket:
        return
    released = inspect.signature(eval(f"lambda {arguments[:-1]}: None"))
    now = {name: p.replace(annotation=p.empty) for name, p in inspect.signature(found).parameters.items()}
    now.pop("self", None)
    assert [now.get(name) for name in released.parameters] == list(released.parameters.values())
    positional = [name for name, p in released.parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(positional)] == positional
    assert all(p.default is not p.empty for name, p in now.items() if name not in released.parameters)


def test_pages_and_commands():
    root = HERE.parents[1]
    contents, makefile = ((root / name).read_text(encoding="utf-8") for name in ("_toc.yml", "Makefile"))
    assert [page for page in PAGES.split() if f" book/{page}\n" not in contents] == []
    assert [target for target in TARGETS.split() if f"\n{target}:" not in makefile] == []


def test_environment_variables(monkeypatch, tmp_path):
    monkeypatch.setenv("EXPERTKM_DATA", str(tmp_path / "freptftempdis.rda"))
    with pytest.raises(FileNotFoundError, match="EXPERTKM_DATA"):
        french.locate()


W, CLOSED, JUDGMENT = [1, 2, 2, 3, 4, 5, 7, 9], [1, 1, 0, 1, 1, 0, 1, 1], [1, 0.5, None, 1, 0, None, 0.8, 1]
# A curve, and its released sf(4.5), error, median, restricted mean to 8, error, and mean remaining from 2.
RESULTS = [
    (lambda: ekm.kaplan_meier(W, CLOSED), [0.45, 0.188248506, 4.0, 4.8, 0.9644298834, 3.9]),
    (lambda: ekm.crude_expert(W, CLOSED, JUDGMENT), [0.65, 0.1755348968, 7.0, 5.6775, 0.9720264753, 4.68]),
    (
        lambda: ekm.kaplan_meier(W, CLOSED, entry=[0, 0, 1, 1, 0, 2, 0, 3], weights=[1, 2, 1, 3, 1, 1, 2, 1]),
        [0.2962962963, 0.1340400384, 3.0, 3.8395061728, 0.7613244764, 3.0952380952],
    ),
    (
        lambda: ekm.sophisticated_expert(W, CLOSED, ekm.kernels.Gaussian(np.add(W, 1), 2), reopen=0.5),
        [0.5884996666, 0.1429505048, 6.2281194652, 5.4436537526, 0.8174213975, 4.0977641482],
    ),
    (
        lambda: ekm.sophisticated_expert(W, CLOSED, stats.lognorm(0.5, scale=W)),
        [0.648108976, 0.1433845296, 7.0577053851, 5.7376653766, 0.8443490012, 4.246421541],
    ),
    (lambda: ekm.oracle(W, CLOSED, [4, 2, 2, 6, 4, 5, 8, 9]), [0.6, 0.1816590212, 6.0, 5.85, 0.8109793462, 4.4]),
    (
        lambda: ekm.conditional_crude_expert(W, CLOSED, JUDGMENT, covariate=range(8), at=4, bandwidth=5),
        [0.6966200466, 0.1793781842, 7.0, 6.0001304101, 0.8736194775, 4.5541031941],
    ),
]


@pytest.mark.parametrize(("fit", "released"), RESULTS)
def test_curves(fit, released):
    curve = fit()
    found = [curve.sf(4.5), curve.std_error(4.5), curve.quantile(0.5), curve.restricted_mean(8)]
    found += [curve.restricted_mean_std_error(8), curve.mean_remaining(2, 8)]
    assert {type(value) for value in found} == {float}
    assert_allclose(found, released, atol=1e-9, rtol=0)
    assert list(curve.to_frame()) == ["time", "sf", "std_error", "lower", "upper"]


def test_analyses():
    plain, crude = ekm.kaplan_meier(W, CLOSED), ekm.crude_expert(W, CLOSED, JUDGMENT)
    assert_allclose(ekm.difference(crude, plain, 4), [0.2, 0.14186260959, -0.07804560555, 0.47804560555])
    assert_allclose(ekm.restricted_mean_difference(crude, plain, 8)[:2], [0.8775, 0.53561690484])
    assert_allclose(ekm.confidence_band(crude, 1, 7).critical, 2.43314150762)
    fits = ekm.exponential_rate(plain), ekm.pareto_index(plain, 1), ekm.hill(plain, 3)
    assert_allclose(fits, [0.19900497512, 0.71860519443, 1.45927243153])
    assert_allclose(ekm.splice_pareto(plain, 4).sf(20), 0.04297588768)
    assert_allclose(ekm.censoring_distribution(W, CLOSED).sf(5), 5 / 9)
    duration, closed = ekm.durations_from_dates(["2024-01-01"] * 2, ["2024-01-11", None], "2024-01-31")
    assert (duration.tolist(), closed.tolist()) == ([10, 30], [True, False])
