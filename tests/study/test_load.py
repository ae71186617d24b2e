import pytest

from tanteo import InputError
from tanteo.study.config.load import load_config
from tanteo.study.config.schema import json_schema

SOUND = """
study: s
case: here
scenarios:
  base:
    theta: {default: 1, 1: 1.5, 007: 2, NO: 3}
    penalties: [0.1, 1e-2]
solver: {gap: 1e-6}
"""


def load(tmp_path, text, encoding="utf-8", **overrides):
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    return load_config([tmp_path / "c.yaml"], overrides)


def test_values_mean_what_their_keys_need(tmp_path):
    config = load(tmp_path, SOUND)
    assert config.scenarios["base"].theta == {"default": 1, "1": 1.5, "007": 2, "NO": 3}
    assert config.scenarios["base"].penalties == (0.1, 0.01)
    assert config.solver.gap == 1e-6


def test_the_command_line_overrides_a_file(tmp_path):
    config = load(tmp_path, SOUND, study=2027, solver={"name": "open"})
    assert (config.study, config.solver.name, config.solver.gap) == ("2027", "open", 1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_editors_save_it(tmp_path, encoding):
    text = 'study: año\ncase: "cases\\new"\ncurrency: €\nscenarios:\n\tbase:\n\t\ttheta: 1,5\n'
    config = load(tmp_path, text.replace("\n", "\r\n"), encoding)
    assert (config.study, config.case, config.currency) == ("año", "cases/new", "€")
    assert config.scenarios["base"].theta == 1.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("penalties", "penalty", "no key 'scenarios.base.penalty'. Did you mean 'penalties'"),
        ("solver", "solvers", "no key 'solvers'. Did you mean 'solver'"),
        ("gap: 1e-6", "name: gurobbi", "Did you mean 'gurobi'"),
        ("gap: 1e-6", "gap: tight", "solver.gap is 'tight'; expected a number"),
        ("1e-2", "-1", "penalties is '-1'; expected greater than or equal to 0"),
        ("1e-2", "0.10", "each penalty once"),
        ("1.5", "high", "theta.1 is 'high'"),
        ("solver:", "models: dispatch\nsolver:", "discrete among the models.* for penalties"),
        ("solver:", "models: [discrete]\npower: 1\nsolver:", "relaxed among.*discrete"),
        ("solver:", "models: [dispach]\nsolver:", "Did you mean 'dispatch'"),
        ("case: here", "", "'case' is required"),
        ("case: here", "study: t", "line 3.*'study' appears twice"),
        ("[0.1, 1e-2]", "[0.1", "not valid YAML"),
        ("study: s", "study: ../s", "such as 's'"),
        ("base:", "a;rm -rf b:", "such as 'a-rm--rf-b'"),
        ("base:", "'..':", "letters, digits"),
        ("base:", "-rf:", "letters, digits"),
        ("base:", "logs:", "another name"),
    ],
)
def test_faults_are_named_by_their_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, SOUND.replace(old, new))


def test_an_anchor_may_be_reused_but_not_inside_itself(tmp_path):
    head = "study: s\ncase: c\nscenarios:"
    config = load(tmp_path, head + "\n  a: &x {theta: 1}\n  b: {<<: *x}\n  c: *x")
    assert [scenario.theta for scenario in config.scenarios.values()] == [1, 1, 1]
    with pytest.raises(InputError, match="line 3.*inside the block that it names"):
        load(tmp_path, head + " &x\n  a: *x")


def test_every_key_that_editors_offer_true_for_takes_it_from_a_file(tmp_path):
    keys = json_schema()["properties"]
    switches = [key for key in keys if "'boolean'" in str(keys[key])]
    assert "simulate" in switches
    for key in switches:
        for word, is_on in (("true", True), ("Yes", True), ("false", False), ("off", False)):
            assert bool(getattr(load(tmp_path, f"{SOUND}{key}: {word}"), key)) is is_on
    with pytest.raises(InputError, match="simulate is 'daily'; expected true, false, or keys"):
        load(tmp_path, f"{SOUND}simulate: daily")
