import pickle
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Annotation
from numpy.testing import assert_allclose

import expertkm as ekm

OBSERVED = [1, 2, 2, 3, 4, 5], [1, 1, 0, 1, 1, 0]


def test_a_step_curve_is_drawn_as_steps_with_its_band():
    ax = ekm.kaplan_meier(*OBSERVED).plot(color="red")
    (line,) = ax.lines
    assert (line.get_drawstyle(), line.get_label(), len(ax.collections)) == ("steps-post", "Kaplan–Meier", 1)
    assert_allclose(line.get_xydata(), np.column_stack([range(6), np.array([18, 15, 12, 8, 4, 4]) / 18]))


def test_several_curves_with_numbers_at_risk():
    curves = {
        "A": ekm.kaplan_meier(*OBSERVED),
        "B": ekm.sophisticated_expert(*OBSERVED, ekm.kernels.Gaussian(3, 1)),
    }
    ax = ekm.plot_curves(curves, level=None, styles={"B": {"color": "green"}})
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == ["At risk", *"A665321", *"B665321"]
    assert (ax.lines[1].get_color(), len(ax.collections)) == ("green", 0)
    assert min(text.get_window_extent().y0 for text in ax.texts) >= 0


def test_a_jump_in_a_smooth_curve_is_vertical():
    curve = ekm.sophisticated_expert([1.234, 5], [1, 1], ekm.kernels.Gaussian(6, 1), reopen=[0, 1])
    t, sf = curve.plot().lines[0].get_xydata().T
    assert_allclose([t[sf == 1].max(), t[sf < 1].min()], 1.234)


def test_claims_that_enter_at_zero_head_the_at_risk_table():
    ax = ekm.plot_curves([ekm.kaplan_meier(*OBSERVED, entry=[0, 0, 0, 0, 1, 1])])
    assert [text.get_text() for text in ax.texts[2:5]] == ["4", "4", "5"]


def test_hill_plot_and_spliced_plot():
    curve = ekm.kaplan_meier([1, 2, 4, 8], True)
    assert_allclose(ekm.hill_plot(curve, [2, 1]).lines[0].get_ydata(), [1 / np.log(2), 2 / np.log(8)])
    line = ekm.splice_pareto(curve, 2, 1).plot(plt.subplots()[1]).lines[0]
    assert_allclose(line.get_xydata()[-1], [16, 1 / 16])


def test_one_curve_needs_no_list_and_styles_may_use_aliases():
    curve = ekm.kaplan_meier(*OBSERVED)
    (line,) = ekm.plot_curves(curve, styles={curve.name: {"ls": ":", "ds": "default"}}).lines
    assert (line.get_linestyle(), line.get_drawstyle()) == (":", "default")


def test_a_spliced_curve_is_drawn_beside_its_body():
    curve = ekm.kaplan_meier([1, 2, 4, 8], True)
    ax = ekm.plot_curves([curve, ekm.splice_pareto(curve, 2, 1)], horizon=10)
    assert_allclose(ax.lines[1].get_xydata()[-1], [10, 0.1])
    assert (ax.lines[1].get_label(), len(ax.collections)) == ("Kaplan–Meier, Pareto tail", 1)


def test_the_number_at_risk_under_a_tick_that_is_off_by_rounding():
    ax = ekm.plot_curves(ekm.kaplan_meier([0.6, 0.6, 1], [1, 1, 0]))
    assert [text.get_text() for text in ax.texts if text.xy[0] == pytest.approx(0.6)] == ["3"]


def test_curves_are_labelled_by_their_keys():
    claims = pd.DataFrame({"sex": list("FFMM"), "year": 2024, "duration": [1, 2, 3, 4]})
    curves = claims.groupby(["sex", "year"]).duration.apply(lambda duration: ekm.kaplan_meier(duration, True))
    for given in curves, dict(curves):
        ax = ekm.plot_curves(given, styles={("M", 2024): {"color": "red"}})
        assert [text.get_text() for text in ax.get_legend().get_texts()] == ["F, 2024", "M, 2024"]
        assert ax.lines[1].get_color() == "red"


def test_long_numbers_at_risk_do_not_run_together():
    ax = ekm.plot_curves(ekm.kaplan_meier(range(1, 9), True, weights=1_000_000))
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts[1:]]
    assert len(boxes) >= 3
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def numbers_drawn(ax, monkeypatch):
    """Each number at risk that one drawing of the figure puts on the canvas, by the time under which it stands."""
    drawn, draw = {}, Annotation.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_text().isdigit():
            box = text.get_window_extent()
            assert ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max)
            time = ax.transData.inverted().transform(box.get_points().mean(axis=0))[0]
            drawn[round(time, 6)] = int(text.get_text())

    monkeypatch.setattr(Annotation, "draw", noting)
    ax.figure.draw(ax.figure.canvas.get_renderer())
    return drawn


@pytest.mark.parametrize("layout", ["constrained", None])
@pytest.mark.parametrize(
    ("change", "times"),
    [
        ({"xticks": [0, 2.5]}, [0, 2.5]),
        ({"xticks": np.arange(11) / 2}, np.arange(11) / 2),
        ({"xticks": []}, []),
        ({"xlim": (2, 3)}, [2, 2.2, 2.4, 2.6, 2.8, 3]),
        ({"xlim": (0, 10)}, [0, 2, 4, 6, 8, 10]),
        ({"xlim": (4, -1)}, [0, 1, 2, 3, 4]),
    ],
)
def test_the_numbers_at_risk_follow_the_axis(monkeypatch, layout, change, times):
    figure, ax = plt.subplots(layout=layout, gridspec_kw=None if layout else {"bottom": 0.3})
    ekm.plot_curves({"A": ekm.kaplan_meier(*OBSERVED)}, ax)
    figure.canvas.draw()
    ax.set(**change)
    assert numbers_drawn(ax, monkeypatch) == {t: sum(duration >= t for duration in OBSERVED[0]) for t in times}
    assert 0 < ax.bbox.x0 - ax.texts[1].get_window_extent().x1 < 50  # the name stays beside the axes


def test_numbers_at_the_old_ticks_take_no_room_in_the_first_layout(monkeypatch):
    ax = ekm.plot_curves(ekm.kaplan_meier(*OBSERVED), horizon=5)
    ax.set(xticks=[2, 2.25], xlim=(2, 2.25))
    assert numbers_drawn(ax, monkeypatch) == {t: sum(duration >= t for duration in OBSERVED[0]) for t in (2, 2.25)}
    assert ax.bbox.width > ax.figure.bbox.width / 2


def test_the_numbers_at_risk_follow_a_shared_axis_in_a_pickled_figure(monkeypatch):
    figure, (ax, _) = plt.subplots(2, sharex=True, layout="constrained")
    ekm.plot_curves(ekm.kaplan_meier(*OBSERVED), ax)
    ax, other = pickle.loads(pickle.dumps(figure)).axes
    other.set_xticks([1.5, 4.5])
    assert numbers_drawn(ax, monkeypatch) == {1.5: 5, 4.5: 1}


@pytest.mark.parametrize("at_risk", [True, False])
@pytest.mark.parametrize(("count", "name"), [(12, "Region"), (30, "Workers' compensation with indemnity, region")])
def test_a_figure_of_our_own_grows_to_fit_many_curves(count, name, at_risk):
    curves = {f"{name} {k}": ekm.kaplan_meier(*OBSERVED) for k in range(count)}
    ax = ekm.plot_curves(curves, level=None, at_risk=at_risk)
    ax.figure.canvas.draw()
    assert ax.bbox.width / ax.figure.dpi > 4.5 and ax.bbox.height / ax.figure.dpi > 2.8
    legend, texts = ax.get_legend().get_window_extent(), [text.get_window_extent() for text in ax.texts]
    assert not legend.count_overlaps([ax.bbox, *texts])
    for box in legend, *texts:
        assert ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max)


def test_a_figure_of_the_users_keeps_its_size():
    figure, ax = plt.subplots(figsize=(5, 4))
    ekm.plot_curves([ekm.kaplan_meier(*OBSERVED)] * 12, ax)
    assert figure.get_size_inches().tolist() == [5, 4]


def drawn_width(text):
    text.figure.canvas.draw()
    return text.get_window_extent().width


@pytest.mark.parametrize("label", ["$0-$500", "$500 (10%) to $900", "over $900", "_other"])
def test_a_label_is_shown_as_typed(label):
    ax = ekm.plot_curves({label: ekm.kaplan_meier(*OBSERVED)})
    (in_legend,), beside_numbers = ax.get_legend().get_texts(), ax.texts[1]
    as_typed = ax.text(0, 0, f" {label}" if label == "_other" else label, parse_math=False)
    assert drawn_width(in_legend) == pytest.approx(drawn_width(as_typed), abs=1)
    assert beside_numbers.get_text() == in_legend.get_text()


@pytest.mark.parametrize(
    ("label", "written"), [("$p_0$ = 1", "$p_0$ = 1"), (r"\$5", r"\$5"), ("$p_0$ over $5", r"$p_0$ over \$5")]
)
def test_a_formula_in_a_label_stays_one(label, written):
    assert ekm.plot_curves({label: ekm.kaplan_meier(*OBSERVED)}).lines[0].get_label() == written


def test_several_horizons_are_refused_by_name():
    with pytest.raises(ValueError, match=r"horizon is array.*pass one number"):
        ekm.plot_curves(ekm.kaplan_meier(*OBSERVED), horizon=np.array([1, 2]))
