"""The fitting of a model's confidence, and `sensorloc confidence`."""

import numpy as np
import pytest
from writers import labelled_folder

import sensorloc
from sensorloc import InputError
from sensorloc.evaluation import fitting
from sensorloc.inference.confidence import FEATURES, Confidence, differences
from sensorloc.inference.model import load_model, shipped_file
from sensorloc.segments import both

LABELS = both("foot")


def answers(overconfidence, count=4000):
    """Of two labels, whose margins are that many times the true log-odds."""
    rng = np.random.default_rng(0)
    log_odds = rng.uniform(0, 8, count)
    right = rng.random(count) < 1 / (1 + np.exp(-log_odds))
    margins, best = np.stack([0 * log_odds, overconfidence * log_odds], 1), np.zeros(count, int)
    features, names = np.tile(np.eye(len(FEATURES))[0], (count, 1)), np.full(count, "walking")
    admissible = np.stack([right, ~right], 1)
    return fitting.Answers(margins, differences(LABELS)[best], admissible, best, features, np.ones(count), names, names)


def overstatement(answers, rule):
    return answers.probabilities(rule)[:, 0].mean() - answers.admissible[:, 0].mean()


def test_an_overconfident_model_is_tempered_and_a_calibrated_one_left_alone():
    bold, honest = fitting.fit(answers(4)), fitting.fit(answers(1))
    assert overstatement(answers(4), bold) < 0.6 * overstatement(answers(4), Confidence())
    assert abs(honest.scales["any"][0]) < 0.1 and bold.scales["any"][0] < -0.5


def test_errors_among_sure_answers_raise_the_threshold():
    flawless = answers(1)._replace(admissible=np.tile([True, False], (4000, 1)))
    assert fitting.fit(flawless).enough < fitting.fit(answers(4)).enough


def test_nothing_to_fit():
    with pytest.raises(InputError, match="No held-out sensor"):
        fitting.fit(fitting.answers_of([], Confidence()))


@pytest.mark.slow
def test_the_command_writes_a_new_file_that_has_learned_from_wrong_sides(cli, tmp_path):
    people = [sensorloc.simulate(seed=seed, segments="lower_body", seconds=13) for seed in range(2)]
    root = labelled_folder(tmp_path / "mine", people, sensorloc.segments.opposite)
    command = "confidence", shipped_file("models/sensorloc-small.onnx"), root, "--out", tmp_path / "fitted.onnx"
    assert "--everyone" in cli(*command)[2] and not (tmp_path / "fitted.onnx").exists()
    assert cli(*command, "--everyone")[0] == 0
    fitted, shipped = load_model(tmp_path / "fitted.onnx"), load_model("small")
    assert (
        fitted.rule.scales["any"][0] < shipped.rule.scales["any"][0] - 0.5 and fitted.trained_on == shipped.trained_on
    )
    assert "exists already" in cli(*command, "--everyone")[2]
