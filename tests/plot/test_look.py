"""Styles, sizes, very many points, notebooks, and the figures of a report."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import matplotlib.style
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.text import Text
from support import close

import polycomp as pc
from polycomp.plot.drawing import images

JOURNAL = (3.4, 2.5)


def laid_out(ax):
    figure = ax.get_figure(root=True)
    FigureCanvasAgg(figure)
    figure.draw_without_rendering()
    return figure


def apart(texts):
    boxes = [Text.get_window_extent(text) for text in texts if text.get_text()]
    return len(boxes) > 1 and not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_resized_figure_stays_whole_under_its_title(refit):
    ax = pc.plot.normalized_errors(refit)
    ax.set_title("A title")
    ax.figure.set_size_inches(JOURNAL)
    page = laid_out(ax).bbox.padded(1)
    legend, title = ax.get_legend().get_window_extent(), ax.title.get_window_extent()
    assert len(ax.get_legend().get_texts()) == 8 and ax.bbox.y1 <= legend.y0 < legend.y1 <= title.y0
    for box in (legend, title, ax.yaxis.label.get_window_extent()):
        assert page.contains(*box.p0) and page.contains(*box.p1)


def test_names_do_not_run_together():
    petals = pc.procedure_a(pc.datasets.mass_petals())
    assert apart(laid_out(pc.plot.equivalence(petals)).axes[0].get_xticklabels())
    ax = pc.plot.stability(petals, "50 g", figsize=JOURNAL)
    laid_out(ax)
    assert apart(ax.texts) and "labs, Set 1, ± u" in ax.get_legend_handles_labels()[1]


def test_among_200_labs_the_discrepant_one_is_named():
    labs = [pc.Lab(f"L{i}", 9 * (i == 77), u=1) for i in range(200)]
    ax = pc.plot.graph_of_equivalence(pc.procedure_a(pc.Comparison(labs)), figsize=JOURNAL)
    laid_out(ax)
    assert apart(ax.get_xticklabels())
    assert ax.get_xticklabels()[list(ax.get_xticks()).index(77)].get_text() == "L77"


@pytest.mark.parametrize(("x", "count"), [([0, 100, 200, 400], 6), ([0, 400], 20)])
def test_marks_at_the_end_points_are_inside_the_overview(x, count):
    labs = [pc.Lab.from_points(f"L{i}", x, np.zeros(len(x)), u=1) for i in range(count)]
    ax = laid_out(pc.plot.overview(pc.procedure_a(pc.Comparison(labs)))).axes[1]
    boxes = [line.get_window_extent() for line in ax.lines if line.get_marker() != "None"]
    assert len(boxes) == count and all(ax.bbox.x0 < box.x0 and box.x1 < ax.bbox.x1 for box in boxes)


@pytest.mark.parametrize(("first", "scale"), [(1e-4, "log"), (0.1, "linear"), (0, "linear")])
def test_a_claim_over_decades_has_a_log_axis_unless_it_reaches_zero(first, scale):
    x = np.array([first, 0.5, 1])
    labs = [pc.Lab.from_points(name, x, x, u=1e-7 + 0.01 * x) for name in "AB"]
    ax = pc.plot.u_supported(pc.procedure_a(pc.Comparison(labs)), labs="A", U_rel=0.03)
    low, high = ax.get_ylim()
    assert ax.get_yscale() == scale and low <= 0.02 * first and high > 0.03


def test_the_user_s_style_and_line_options(refit):
    own = {"axes.prop_cycle": matplotlib.cycler(color=["#00ff00", "#0000ff"]), "figure.figsize": (5, 2)}
    with matplotlib.style.context(["dark_background", own]):
        ax = pc.plot.equivalence(refit, "Lab 1")
        pc.plot.equivalence(refit, "Lab 2", ax=ax)
        pc.plot.equivalence(refit, "Lab 3", ax=ax, c="red", lw=3, label="mine")
    zero, first, _, second, _, third = [line for line in ax.lines if line.get_marker() != "o"]
    colours = [to_hex(line.get_color()) for line in (zero, first, second, third)]
    assert colours == ["#ffffff", "#00ff00", "#0000ff", "#ff0000"]
    assert (third.get_linewidth(), third.get_label()) == (3, "mine")
    assert tuple(ax.figure.get_size_inches()) == (5, 2)


def test_thinning_keeps_the_extreme_and_the_failure():
    x = np.arange(2000.0)
    labs = [
        pc.Lab.from_points("A", x, np.sin(x) + 10 * (x == 777), u=1),
        pc.Lab.from_points("B", x, 0 * x, u=1),
    ]
    ax = pc.plot.equivalence(pc.procedure_a(pc.Comparison(labs)), "A")
    d = ax.lines[-1].get_ydata()
    assert len(d) < 500 and d.max() == close(5 + np.sin(777) / 2)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == close(d.max() + 2**0.5)
    assert set(ax.patches[-1].get_path().vertices[:4, 0]) == {777}


def test_a_report_s_figure_ignores_and_keeps_the_settings_in_threads():
    from matplotlib import pyplot

    result = pc.procedure_a(pc.Comparison([pc.Lab("計量", 1, u=1), pc.Lab("B", 2, u=1)]))

    def svg(_=None):
        return images.svg(lambda: pc.plot.graph_of_equivalence(result, figsize=JOURNAL), "salt")

    plain, figures = svg(), pyplot.get_fignums()
    with matplotlib.style.context(["dark_background", {"text.usetex": True, "savefig.bbox": "tight"}]):
        settings = repr(matplotlib.rcParams.copy())
        with ThreadPoolExecutor(3) as pool:
            assert set(pool.map(svg, range(3))) == {plain}
        assert repr(matplotlib.rcParams.copy()) == settings
    assert "計量</text>".encode() in plain and pyplot.get_fignums() == figures


def test_a_figure_shows_once_in_a_notebook():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    start = "import polycomp as pc; r = pc.procedure_a(pc.Comparison([pc.Lab(n, 1, u=1) for n in 'AB']))\n"
    cells = [
        start + "pc.plot.overview(r)",
        "figure = pc.plot.equivalence(r)",
        "figure",
        "pc.plot.reference(r)",
    ]
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbclient.execute(book, kernel_name="python3")
    assert [sum("image/png" in out.get("data", ()) for out in cell.outputs) for cell in book.cells] == [1] * 4


def test_the_bars_of_a_second_supported_u_do_not_hide_the_first():
    result = pc.procedure_a(pc.Comparison([pc.Lab(name, 1, u=1) for name in "AB"]))
    ax = pc.plot.u_supported(result)
    pc.plot.u_supported(result, ax=ax)
    first, second = (bars[0] for bars in ax.containers)
    assert second.get_width() < first.get_width() and second.get_facecolor() != first.get_facecolor()
