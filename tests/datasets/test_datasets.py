import tarfile

import numpy as np
import pytest
from conftest import pick
from writers import seconds, table

from sensorloc import InputError
from sensorloc.datasets.building import build_corpus
from sensorloc.datasets.corpus import Corpus
from sensorloc.datasets.sources.loaders import LOADERS
from sensorloc.datasets.trial import trials_of
from sensorloc.kinematics.rigid import imu_signals
from sensorloc.nn.data.module import DataModule
from sensorloc.segments import SEGMENTS
from sensorloc.simulation.mocap import load_motion


def unpack(shared, name, folder, wanted):
    with tarfile.open(shared / "data" / f"{name}.tar.xz") as archive:
        for member in archive:
            if any(part in member.name for part in wanted):
                archive.extract(member, folder, filter="data")
    return folder / name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "wanted", "sensors"),
    [
        ("hugadb", ["various_03_00", "various_18", "amplified"], 6),
        ("dsads", ["a09/p1"], 5),
        ("sfu_falls", ["sub1/ADLs"], 7),
        ("marpino", ["Young/20180518_1"], 6),
        ("stroke", ["pp03"], 5),
        ("umafall", ["Subject_01_ADL_Walking"], 4),
        ("trunkyxl", ["pp03"], 4),
    ],
)
def test_real_datasets_load_in_si_units(shared, name, wanted, sensors, tmp_path):
    trials = list(trials_of(LOADERS[name](unpack(shared, name, tmp_path, wanted))))
    assert max(len(trial.signals) for trial in trials) == sensors
    for trial in trials:
        assert {label for labels in trial.admissible for label in labels} <= set(SEGMENTS)
        assert 0.3 < np.nanmax(np.abs(trial.signals[..., 3:])) < 35
    assert 9 < np.median([np.nanmedian(np.linalg.norm(trial.signals[..., :3], axis=-1)) for trial in trials]) < 12
    drifts = [np.abs(np.nanmean(trial.signals[..., 3:], axis=1)).max() for trial in trials]
    assert np.median(drifts) < 0.6  # sfu_falls has a bias of 1.1 rad/s to remove


@pytest.mark.slow
def test_amc_and_bvh_walks_of_one_person_agree(shared, tmp_path):
    folder = unpack(shared, "cmu_mocap", tmp_path, ["35.asf", "35_02.amc", "35_03.bvh"]) / "35"
    amc, bvh = (imu_signals(*load_motion(folder / name).in_world(), 100) for name in ("35_02.amc", "35_03.bvh"))
    np.testing.assert_allclose(amc[..., 4].std(1), bvh[..., 4].std(1), rtol=0.3, atol=0.15)
    assert (amc[..., 2].mean(1) > 7).all()


def test_realdisp_and_mmuisd_by_their_published_layouts(walk, tmp_path):
    signals = pick(walk, SEGMENTS[-9:])[:, 400::2]
    blocks = [np.hstack([signal, np.zeros((len(signal), 7))]) for signal in signals]
    table(
        tmp_path / "realdisp" / "subject3_ideal.log",
        "",
        np.zeros((400, 2)),
        *blocks,
        np.repeat([0, 1], [100, 300]),
        sep="\t",
    )
    for name, sep in (("12_slow_L1", ","), ("81_slow_R2", ";")):
        table(
            tmp_path / "mmuisd" / "slow" / "pocket" / f"{name}.csv",
            sep.join("tabcdef"),
            seconds(signals),
            signals[3],
            sep=sep,
        )
    build_corpus(tmp_path / "corpus", [str(tmp_path)])
    first, *phones = (Corpus(tmp_path / "corpus").trial(n) for n in range(3))
    assert (first.person, first.activity, first.admissible[2]) == ("subject3", "walking", ("sternum",))
    np.testing.assert_allclose(first.signals, signals[:, 100:], atol=1e-5)
    assert [(trial.person, trial.admissible) for trial in phones] == [
        ("12", [("left_pocket",)]),
        ("81", [("backpack",)]),
    ]
    with pytest.raises(InputError, match="not empty"):
        build_corpus(tmp_path / "corpus", [], walkers=1)


def test_a_derived_set_follows_its_source_into_splits_and_out_of_training(walk, tmp_path):
    signals = pick(walk, ["sternum", "right_forearm", "left_forearm", "right_upper_leg", "left_upper_leg"])[:, 400::4]
    for person in range(1, 5):
        table(
            tmp_path / "dsads" / "a09" / f"p{person}" / "s01.txt",
            "",
            *(np.hstack([signal, signal[:, :3]]) for signal in signals),
        )
    build_corpus(tmp_path / "corpus", [f"dsads={tmp_path / 'dsads'}"], walkers=1)
    corpus = Corpus(tmp_path / "corpus")
    for split in ("train", "test"):
        real, derived = (
            {corpus.trial(n).person for n in corpus.select(split, [name])} for name in ("dsads", "dsads+arms")
        )
        assert real == derived and len(real) == (3 if split == "train" else 1)
    assert {corpus.dataset_of(n) for n in DataModule(corpus.path, leave_out=["dsads"]).trials(["train"])} == {"walker"}
