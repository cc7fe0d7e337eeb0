"""`dpf.study`."""

from concurrent.futures import ThreadPoolExecutor

import dpf
import pandas as pd
import pytest
from numpy.testing import assert_allclose

PLAN = """
name = "<trial>"
private = true
loss = "logistic"
summary = "outcome ~ age + arm"
analyses.crude = { formula = "outcome ~ arm" }
analyses.adjusted = { formula = "outcome ~ arm + rcs(age, 3)", against = "crude" }
analyses.time = { formula = "Surv(days, died) ~ arm" }
"""
TYPO = 'analyses.typo = { formula = "outcome ~ agee" }'


def test_the_tables_are_those_of_pandas_and_of_the_command(trial, command, tmp_path):
    found = dpf.study(PLAN, trial, sites="hospital")
    summary = found.tables["summary"].query("group != '(all)'")
    ages = trial.groupby("outcome").age.agg(["mean", "std"])
    assert_allclose(summary.query("column == 'age'")[["mean", "deviation"]], ages)
    counts = pd.crosstab(trial.outcome, trial.arm).to_numpy().ravel()
    assert list(summary.query("column == 'arm'")["count"]) == list(counts)

    (tmp_path / "plan.toml").write_text(PLAN)
    trial.to_csv(tmp_path / "all.csv", index=False)
    printed = command("study plan.toml all.csv --site hospital --tables theirs")
    from_files = dpf.study(tmp_path / "plan.toml", tmp_path / "all.csv", sites="hospital")
    assert printed["digest"] == found.result["digest"] == from_files.result["digest"]
    found.tables.save(tmp_path / "ours")
    for name, table in found.tables.items():
        ours, theirs = (pd.read_csv(tmp_path / it / f"{name}.csv") for it in ("ours", "theirs"))
        pd.testing.assert_frame_equal(ours, theirs)
        assert (list(table), len(table)) == (list(ours), len(ours))
    assert "hazard ratio" in repr(found) and "<trial>" not in found._repr_html_()


def test_an_analysis_that_fails_warns_and_leaves_the_others(trial):
    with pytest.warns(UserWarning, match='analysis "typo" failed'):
        found = dpf.study(PLAN + TYPO, trial, sites="hospital")
    assert list(found.models) == ["crude", "adjusted", "time"]
    with pytest.raises(ValueError, match="agee"):
        dpf.study('\nanalyses.typo = { formula = "score ~ agee" }', trial)
    with pytest.raises(ValueError, match="unknown key `los`"):
        dpf.study("\nlos = 1", trial)


def test_sites_on_a_network_get_the_figures_of_the_rehearsal(trial, net):
    def run_at(site):
        return dpf.study(PLAN, trial[trial.hospital == site], graph=dpf.Network(net, site))

    expected = dpf.study(PLAN, trial, sites="hospital")
    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(run_at, ["east", "north", "south"]):
            for name, table in expected.tables.items():
                pd.testing.assert_frame_equal(found.tables[name], table)


def test_the_notes_on_a_graph_file_are_kept_and_no_threads_are_refused(trial, tmp_path):
    (tmp_path / "links.csv").write_text("east,north\nnorth,south\nsouth,south\n")
    assert "loop" in repr(dpf.study(PLAN, trial, sites="hospital", graph=tmp_path / "links.csv"))
    with pytest.raises(ValueError, match="threads"):
        dpf.study(PLAN, trial, threads=0)
