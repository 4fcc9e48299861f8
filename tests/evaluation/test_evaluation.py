import json

import numpy as np
import pytest
from writers import labelled_folder

from sensorloc.baselines.madcor import Madcor
from sensorloc.baselines.methods import METHODS
from sensorloc.baselines.trained import TrainedNetwork
from sensorloc.baselines.weenk_features import NAMES, features, scaled
from sensorloc.baselines.weenk_frame import preprocess
from sensorloc.datasets.trial import exactly
from sensorloc.demo import simulated_walk
from sensorloc.evaluation.cases import Case
from sensorloc.evaluation.scoring import Outcome, mean_fraction, score, summary
from sensorloc.kinematics.rigid import remounted
from sensorloc.research.pages import update_pages
from sensorloc.research.walks import from_walker
from sensorloc.segments import LAYOUTS, SEGMENTS, part_of

LOWER = LAYOUTS["lower_body"]


@pytest.fixture(scope="module")
def walks():
    return list(from_walker(20))


@pytest.fixture(scope="module")
def cases(walks):
    """In the body's axes, as if everyone had mounted them alike."""
    return [
        Case("walker", True, w.person, "walking", remounted(w.signals, w.body_from_sensor), exactly(*SEGMENTS), 100)
        for w in walks
    ]


def test_datasets_count_alike_and_errors_add_up():
    def outcome(dataset, case, answer):
        return Outcome(case, dataset, False, str(case), "walking", 1, "known", "left_foot", answer, 0.9, True)

    outcomes = [outcome("big", k, "left_foot") for k in range(90)]
    outcomes += [outcome("small", k, answer) for k, answer in enumerate(["left_foot", "right_foot", "head", None])]
    figures = summary(outcomes)
    assert [figures[key] for key in ("accuracy", "side_errors", "segment_errors", "no_answer")] == [
        0.625,
        0.125,
        0.125,
        0.125,
    ]
    assert figures["interval"][0] < 0.625 < figures["interval"][1]


@pytest.mark.slow
def test_weenks_frame_is_the_same_for_any_mounting(cases):
    scrambled = cases[0].scrambled(np.random.default_rng(0))
    order = [scrambled.admissible.index((name,)) for name in SEGMENTS]
    plain, turned = preprocess(cases[0].recording()), preprocess(scrambled.subset(order).recording())
    assert plain.from_standing and features(plain).shape == (17, len(NAMES)) == (17, 57)
    np.testing.assert_allclose(turned.acc, plain.acc, atol=0.2)
    assert plain.gyr[SEGMENTS.index("left_lower_leg")].std(0).argmax() == 1
    assert scaled(np.array([[1.0], [5], [5], [7]]), "ranked").ravel().tolist() == [1, 2.5, 2.5, 4]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in METHODS if name.startswith("weenk")])
def test_weenks_methods_learn_a_walk_from_standing(name, cases):
    least = {"weenk-pilot": 0.4, "weenk-unranked": 0.4}.get(name, 0.9)
    layout = SEGMENTS if name == "weenk-pilot" else LOWER
    tests = [case.subset(map(SEGMENTS.index, layout)).scrambled(np.random.default_rng(1)) for case in cases[14:]]
    outcomes = score(METHODS[name]().fit(cases[:14]), tests, ["known"])
    assert mean_fraction(outcomes, lambda o: part_of(o.answer) == part_of(o.truth)) > least
    assert name in ("weenk-pilot", "weenk-unranked") or mean_fraction(outcomes) > 0.8


def test_madcors_forest_learns_the_mounting(cases):
    forest = Madcor(trees=25).fit([case.subset(range(11, 17)) for case in cases[:14]])
    tests = [case.subset(range(11, 17)) for case in cases[14:]]
    rng = np.random.default_rng(0)
    as_mounted, rotated = (
        mean_fraction(score(forest, subset)) for subset in (tests, [case.scrambled(rng) for case in tests])
    )
    assert as_mounted > 0.7 > rotated


@pytest.mark.slow
def test_a_network_trains_through_the_same_interface(cases):
    three = [case.subset([2, 12, 13]) for case in cases]
    network = TrainedNetwork(architecture="per_sensor", steps=40, sets_per_step=4, mirror=False).fit(three[:7])
    assert mean_fraction(score(network, three[7:], ["known"])) > 0.6


@pytest.mark.slow
def test_evaluate_a_labelled_folder(cli, tmp_path):
    walks = [simulated_walk(seed) for seed in range(3)]
    feet = {"left_foot": "right_foot", "right_foot": "left_foot"}
    root = labelled_folder(tmp_path / "data", walks, lambda segment: segment in LOWER and feet.get(segment, segment))
    code, out, _ = cli("evaluate", root, "--json", "--out", tmp_path / "figures")
    result = json.loads(out)
    assert (code, result["accuracy"], result["real"]["known"]["side_errors"]) == (
        0,
        pytest.approx(5 / 7),
        pytest.approx(2 / 7),
    )
    assert result["real"]["unknown"]["activity_by_segment"]["walking"]["left_foot"] == 0
    assert (tmp_path / "figures" / "confusion_real_known.png").read_bytes().startswith(b"\x89PNG")

    code, out, _ = cli("evaluate", root, "--method", "weenk", "--out", tmp_path / "weenk")
    assert code == 0 and "by segment" in out
    assert "class: foot" in (tmp_path / "weenk" / "tree.txt").read_text()
    assert (tmp_path / "weenk" / "features.arff").read_text().count("@attribute") == 58


def test_only_marked_tables_are_rewritten(tmp_path):
    page = "Text\n<!-- benchmark:a -->\n{}\n<!-- /benchmark -->\n<!-- benchmark:b -->\nkept\n<!-- /benchmark -->\n"
    (tmp_path / "page.md").write_text(page.format("old"))
    update_pages([tmp_path], {"a": "new"})
    assert (tmp_path / "page.md").read_text() == page.format("new")
