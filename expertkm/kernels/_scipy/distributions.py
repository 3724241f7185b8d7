"""SciPy's two kinds of distribution behind one interface: read the parameters, and call it for any of the claims.

Only this file looks at SciPy's private attributes. `_hbins` and `_hpdf` are the edges and the heights of
an `rv_histogram`, and `_original_parameters` holds those of a newer random variable.
"""

from typing import Any, cast

import numpy as np

from ..._inputs.columns import Columns, Floats, Mask
from ..._inputs.warning_filters import ignoring
from .._base import Kernel
from .continuous import Continuous
from .discrete import Discrete
from .distinct import distinct
from .interface import Distribution

QUARTILES = np.array([0.25, 0.5, 0.75])
# In these families `logsf` is one formula that holds until it underflows, so it needs no check claim by claim.
CLOSED_FORMS = {"expon_gen", "gamma_gen", "lognorm_gen", "norm_gen", "weibull_min_gen"}
NEWER_NAMES = {"sf": "ccdf", "logsf": "logccdf", "isf": "iccdf"}  # of a frozen distribution's methods


def as_kernel(beliefs: Any) -> Kernel:
    """What a user passed as `beliefs`, as a kernel whose parameters have yet to be read."""
    if isinstance(beliefs, Kernel):
        return beliefs
    if hasattr(beliefs, "iccdf") and not isinstance(beliefs, type):
        return Variable(beliefs)
    if hasattr(beliefs, "xk") or hasattr(beliefs, "_hbins"):
        beliefs = beliefs.freeze()  # given by a table of values, so there is no parameter left to fix
    if not all(hasattr(beliefs, name) for name in ("dist", "args", "kwds")):
        raise TypeError(
            f"beliefs is a {type(beliefs).__name__}: pass a kernel such as `kernels.Gaussian(mean, sd)`, or "
            "one frozen SciPy distribution such as `scipy.stats.lognorm(s, scale=median)`. Its parameters may "
            "hold one value per claim."
        )
    if beliefs.dist.name == "poisson_binom":
        raise TypeError(
            "beliefs is a poisson_binom, whose list of probabilities is not one value per claim: pass "
            "`scipy.stats.rv_discrete(values=(k, beliefs.pmf(k)))`, where k lists its support."
        )
    return Frozen(beliefs)


class Given(Distribution):
    """A distribution as the user gave it. `_read` returns the `Discrete` or `Continuous` that is used."""

    def _read(self, columns: Columns, duration: Floats, applies: Mask) -> tuple[Kernel, Mask]:
        from scipy.integrate import IntegrationWarning

        distribution, never = super()._read(columns, duration, applies)
        kind = Discrete if self._discrete else Continuous
        # SciPy integrates a family that has only a density, and complains in the far tail. We check those results.
        with ignoring(IntegrationWarning), np.errstate(all="ignore"):
            return kind(cast(Distribution, distribution), columns, duration, applies & ~never), never


class Frozen(Given):
    """A frozen distribution, such as `stats.gamma(2)`."""

    _positive = ("scale",)

    def __init__(self, frozen: Any) -> None:
        self._family = frozen.dist
        self._discrete = hasattr(frozen.dist, "pmf")
        self._name = "rv_histogram" if hasattr(frozen.dist, "_hbins") else frozen.dist.name
        self._closed_form = type(frozen.dist).__name__ in CLOSED_FORMS
        shape_names = (frozen.dist.shapes or "").replace(",", " ").split()
        by_position = dict(zip([*shape_names, "loc", "scale"], frozen.args, strict=False))
        super().__init__(**{"loc": 0.0, **by_position, **frozen.kwds})  # `loc` comes first, as the location

    def _call(self, method: str, *args: Any) -> Any:
        with np.errstate(all="ignore"):
            return getattr(self._family, method)(*args, **self._parameters)

    def _end(self) -> Floats:
        end = super()._end()
        if hasattr(self._family, "_hbins"):  # empty bins at the end are no part of the support
            last = self._family._hbins[np.flatnonzero(self._family._hpdf)[-1]]
            return np.minimum(end, self._parameters["loc"] + self._parameters.get("scale", 1) * last)
        return end

    def _landmarks(self, size: int) -> tuple[Floats, Floats]:
        shapes = dict(self._parameters)
        loc = shapes.pop("loc")[:, None]
        scale = shapes.pop("scale", np.ones(size))[:, None]
        # Some families find each quantile by a slow search, so beliefs with the same shape share their quartiles.
        first, which = distinct(list(shapes.values()) or [np.zeros(size)])
        distinct_shapes = {name: value[first, None] for name, value in shapes.items()}
        standard = self._family.ppf(np.tile(QUARTILES, (first.size, 1)), **distinct_shapes)
        quartiles = loc + scale * standard[which]
        bin_edges = loc + scale * getattr(self._family, "_hbins", np.empty(0))
        return quartiles[:, None], bin_edges


class Variable(Given):
    """One of SciPy's newer random variables, such as `stats.Normal(mu=3)`, a transform of one, or a `Mixture`."""

    def __init__(self, variable: Any) -> None:
        self._family, self._name = variable, type(variable).__name__
        self._discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__)
        super().__init__(**getattr(variable, "_original_parameters", {}))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        _restore_normals(self._family)

    def _location(self) -> Any:
        return self._parameters.get("mu" if self._name == "Normal" else "loc", 0.0)

    def _call(self, method: str, *args: Any) -> Any:
        variable: Any = object.__new__(type(self._family))  # `copy.copy` would turn a Normal into the standard one
        vars(variable).update(vars(self._family))
        if self._discrete and method == "sf":
            args = (np.floor(args[0]),)  # SciPy may interpolate between whole numbers, where the truth stays level
        with np.errstate(all="ignore"):
            if self._parameters:  # SciPy has no public way to take some rows of a variable
                variable._update_parameters(**self._parameters)
            return getattr(variable, NEWER_NAMES.get(method, method))(*args)

    def _landmarks(self, size: int) -> tuple[Floats, Floats]:
        if hasattr(self._family, "components"):
            parts = [Variable(component) for component in self._family.components]
        else:
            parts = [self._take(np.s_[:, None])]
        quartiles = [np.broadcast_to(part._call("icdf", QUARTILES), (size, 3)) for part in parts]
        ends = [np.broadcast_to(end, (size, 1)) for part in parts for end in part._call("support")]
        return np.stack(quartiles, axis=1), np.hstack(ends)


def _restore_normals(variable: Any) -> None:
    """SciPy's Normal comes back from a pickle as the standard one. Undo that, inside mixtures and transforms too."""
    if type(variable).__name__ == "StandardNormal" and variable._original_parameters:
        variable.__class__ = type(variable).__base__
        variable.reset_cache()
    for component in getattr(variable, "components", []):
        _restore_normals(component)
    if hasattr(variable, "_dist"):  # the variable under a transform
        _restore_normals(variable._dist)
