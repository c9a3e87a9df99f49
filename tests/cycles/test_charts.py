import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import close, quick_only, write_csv
from matplotlib.contour import ContourSet

import tabgen

CYCLE = {"pressure": ["7 bar", "25 bar", "25 bar", "7 bar"], "enthalpy": [4.8e5, 5.3e5, 2.7e5, 2.7e5]}


@pytest.mark.parametrize("name", quick_only(["default R454B", "R454B p-h"], "default R454B"))
@pytest.mark.parametrize(("kind", "across", "up"), [("ph", "enthalpy", "pressure"), ("ts", "entropy", "temperature")])
def test_isolines_are_round_and_the_cycle_is_marked(table, name, kind, across, up):
    ax = table(name).tabgen.plot(kind=kind, units="engineering", cycle=CYCLE)
    assert "kJ" in ax.get_xlabel() and ax.get_ylabel().endswith(("(bar)", "(°C)"))
    levels = np.concatenate([each.levels for each in ax.collections if isinstance(each, ContourSet)])
    assert levels.size > 10
    close(levels, [float(f"{level:.2g}") for level in levels], 1e-9, 1e-9)
    exact = tabgen.properties("R454B", **CYCLE)
    expected = [exact[across] / 1e3, exact[up] / 1e5 if up == "pressure" else exact[up] - 273.15]
    close(next(line for line in ax.lines if line.get_marker() == "o").get_data(), expected, 1e-4, 0.01)
    plt.close(ax.figure)


@pytest.mark.slow
def test_bubble_and_dew_lines_over_composition(table):
    ax = table("R32/R1234yf").tabgen.plot(kind="tx", pressure="10 bar")
    for line, quality in zip(ax.lines, (0, 1)):
        fraction, temperature = (values[::57] for values in line.get_data())
        exact = tabgen.properties(["R32", "R1234yf"], pressure=1e6, quality=quality, mass_fraction_R32=fraction)
        close(temperature, exact.temperature, 1e-5)
    plt.close(ax.figure)


def test_from_the_command_line(cli, table_path, tmp_path):
    write_csv(tmp_path / "cycle.csv", {"p (bar)": [7, 25, 25], "T (°C)": [5, 80, 35]})
    path = table_path("default R454B")
    cli("plot", path, "--kind", "ph", "--units", "engineering", "--cycle", "cycle.csv", "-o", "chart.svg")
    assert "cycle" in (tmp_path / "chart.svg").read_text()
    assert "only the kinds ph, ts and pt" in cli("plot", path, "--cycle", "cycle.csv", "-o", "x.png", status=2)
    assert "no composition axis" in cli("plot", path, "--kind", "tx", "-o", "x.png", status=2)


def test_a_chart_for_a_paper_takes_isolines_and_matplotlibs_keywords(table):
    isolines = {"temperature": ["0 degC", "40 degC"]}
    ax = table("R134a").tabgen.plot(kind="ph", isolines=isolines, figsize=(3.5, 2.8), linewidth=0.6)
    assert ax.figure.get_figwidth() == 3.5 and [line.get_linewidth() for line in ax.lines].count(0.6) == 2
    assert len(ax.lines) < len(table("R134a").tabgen.plot(kind="ph").lines) / 3
    ax.figure.canvas.draw()
    legend = ax.get_legend() or ax.figure.legends[0]
    assert legend.get_window_extent().y0 > ax.get_window_extent().y1 - 1
    plt.close("all")


def test_charts_of_pressure_follow_the_saturation_lines(table):
    temperature, pressure = (each[10:300] for each in table("R134a").tabgen.plot(kind="pt").lines[-1].get_data())
    close(pressure, tabgen.properties("R134a", temperature=temperature, quality=0).pressure, 1e-3)
    x, pressure = table("small").tabgen.plot(kind="px", temperature=280).lines[0].get_data()
    close(pressure, tabgen.properties("R32/R125", temperature=280, quality=0, mole_fraction_R32=x).pressure, 1e-3)
    plt.close("all")
