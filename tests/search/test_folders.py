"""A folder is a memory of what was computed, and never mixes two experiments."""

import shutil
from pathlib import Path

import pytest

import pipeline
from pipeline import PipelineError
from pipeline.execution.worker import Worker
from tests.commands.shell import rounds
from tests.toys import save_libsvm, toy_data


@pytest.fixture
def job(small):
    sizes = ["sweep.trials=8", "sweep.first_round=4", "sweep.round_size=4", "sweep.fresh_seeds=2"]
    return [*small, "+sweep=beta_vs_A", "sweep.A=[1]", "sweep.sampler=tpe", *sizes]


@pytest.fixture
def computed(monkeypatch):
    """The A of every lane that is computed on the first seed, which only trials use."""
    lanes, compute = [], Worker.compute

    def counting(worker, job):
        lanes.extend(lane.A for own in job.bundles if own.seed == 0 for lane in own.lanes)
        return compute(worker, job)

    monkeypatch.setattr(Worker, "compute", counting)
    return lanes


def trials_csv(results):
    return (results.folder / "trials.csv").read_bytes()


def test_a_finished_sweep_computes_nothing(job, monkeypatch):
    first = pipeline.run(*job)
    before = trials_csv(first)
    monkeypatch.delattr(Worker, "compute")
    again = pipeline.run(*job)
    assert (again.folder, trials_csv(again)) == (first.folder, before)


@pytest.mark.parametrize(
    ("more", "new"),
    [("sweep.trials=14", [1] * 6), ("sweep.A=[5,1]", [5] * 8), ("sweep.T=[20,30]", [1] * 8)],
)
def test_a_larger_sweep_computes_only_what_is_new(job, computed, more, new):
    pipeline.run(*job)
    computed.clear()
    extended = pipeline.run(*job, more)
    assert computed == new
    assert trials_csv(extended) == trials_csv(pipeline.run(*job, more, output_dir="fresh"))


@pytest.mark.parametrize("first", [3, 6])
def test_a_budget_that_ended_within_a_round_can_be_raised(job, first):
    pipeline.run(*job, f"sweep.trials={first}")
    assert trials_csv(pipeline.run(*job)) == trials_csv(pipeline.run(*job, output_dir="fresh"))


def test_a_smaller_sweep_says_what_it_leaves_out_and_loses_nothing(job, computed, caplog):
    whole = trials_csv(pipeline.run(*job, "sweep.A=[1,5]"))
    computed.clear()
    assert set(pipeline.run(*job).trials["A"]) == {1}
    assert "brings them back" in caplog.text
    assert trials_csv(pipeline.run(*job, "sweep.A=[1,5]")) == whole
    assert computed == []


def test_the_sweeps_of_a_suite_share_their_cells(job, computed):
    Path("sweeps").mkdir()
    files = {"one": "A: [1, 2]", "two": "A: [2, 3]", "both": "include: [one, two]"}
    for name, text in files.items():
        Path(f"sweeps/{name}.yaml").write_text(text)
    shared = [override for override in job if not override.startswith(("+sweep", "sweep.A"))]
    assert pipeline.sweep("both", *shared).optima["A"].tolist() == [1, 2, 2, 3]
    assert sorted(computed) == [1] * 8 + [2] * 8 + [3] * 8


@pytest.mark.parametrize(
    "change", ["seed=1", "optimizer.p=0.5", "dtype=float32", "sweep.space.eta.high=0.5", "l2=0.1"]
)
def test_another_config_never_joins_old_results(job, change):
    first = pipeline.run(*job)
    before = rounds(first.folder)
    with pytest.raises(PipelineError, match=f"{change.partition('=')[0]} was"):
        pipeline.run(*job, change, output_dir=first.folder)
    assert pipeline.run(*job, change).folder != first.folder
    assert rounds(first.folder) == before


def test_nor_does_another_data_file_of_the_same_name(job):
    own = [*job, f"dataset.path={save_libsvm(Path('mine.svm'), *toy_data(seed=1))}"]
    first = pipeline.run(*own)
    save_libsvm(Path("mine.svm"), *toy_data(seed=2))
    with pytest.raises(PipelineError, match=r"dataset\.digest was"):
        pipeline.run(*own, output_dir=first.folder)
    assert pipeline.run(*own).folder != first.folder


def test_a_moved_folder_resumes(job, computed):
    shutil.move(pipeline.run(*job).folder, "moved")
    computed.clear()
    assert len(pipeline.run(*job, "sweep.trials=12", output_dir="moved").trials) == 12
    assert len(computed) == 4


def test_a_user_s_own_files_are_not_overwritten(job):
    Path("trials.csv").write_text("mine")
    with pytest.raises(PipelineError, match="would be overwritten"):
        pipeline.run(*job, output_dir=".")
    assert Path("trials.csv").read_text() == "mine"


@pytest.mark.parametrize("number", [0, 1, 2])
def test_a_damaged_round_is_named_and_then_computed_again(job, number):
    first = pipeline.run(*job)
    before = trials_csv(first), first.optima.to_dict()
    damaged = sorted(first.folder.glob("rounds/*.zip"))[number]
    damaged.write_bytes(damaged.read_bytes()[:100])
    with pytest.raises(PipelineError, match=f"{damaged.name}.*Delete that file"):
        pipeline.run(*job)
    damaged.unlink()
    again = pipeline.run(*job)
    assert (trials_csv(again), again.optima.to_dict()) == before
    assert again.sweeps[0].cells[0].confirmation is not None
