import os
from unittest import mock

import pytest

from truststream import Settings, UserError, load_settings
from truststream.config import as_environment

COMMUNITIES = """
tolerance = 0.01
[defaults.drops]
trust = 0.4
[defaults.reputation.kinds]
like = 0.5
reply = 0.5
[communities.Shop]
scale = [1, 5]
drops.reputation = 0.2
reputation.kinds = { buy = 1.0 }
[communities."forum.en"]
"""


@pytest.fixture
def load(tmp_path):
    def load(text, **overrides):
        (tmp_path / "a.toml").write_text(text, encoding="utf-8")
        return load_settings(tmp_path / "a.toml", **overrides)

    return load


def test_nothing_given_is_the_defaults():
    assert load_settings() == Settings()


def test_an_argument_beats_a_variable_which_beats_the_file(load, monkeypatch, tmp_path):
    monkeypatch.setenv("TRUSTSTREAM_PORT", "2")
    monkeypatch.setenv("TRUSTSTREAM_WINDOW", ".5")
    monkeypatch.setenv("TRUSTSTREAM_PREFIX", "")
    text = '\ufeffport = 1\nwindow = 9\nprefix = "p"'
    settings = load(text, port=3, window=None, state_dir=tmp_path)
    assert (settings.port, settings.window, settings.prefix) == (3, 0.5, "p")
    assert settings.state_dir == str(tmp_path)


def test_a_community_inherits_every_default_that_it_does_not_name(load):
    settings = load(COMMUNITIES)
    shop = settings.community("Shop")
    assert (shop.scale, shop.tolerance) == ((1, 5), 0.01)
    assert (shop.drops.trust, shop.drops.reputation) == (0.4, 0.2)
    assert shop.reputation.kinds == {"buy": 1.0}
    assert settings.community("forum.en") == settings.defaults
    assert (settings.defaults.scale, settings.defaults.drops.reputation) == ((-1, 1), 0.05)


def test_variables_reach_nested_and_per_community_settings(load, monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_SCALE", "-10:10")
    monkeypatch.setenv("TRUSTSTREAM_DROPS", "1")
    monkeypatch.setenv("TRUSTSTREAM_DEFAULTS__SOCIAL__ENABLED", "1")
    monkeypatch.setenv("TRUSTSTREAM_COMMUNITIES__Shop__DROPS__PERIOD", "60")
    settings = load(COMMUNITIES)
    shop = settings.community("Shop")
    assert (shop.scale, shop.social.enabled, shop.drops.period) == ((1, 5), True, 60)
    assert settings.defaults.scale == (-10, 10)


@pytest.mark.parametrize("secret", ["12345", "true", "null", '["x"]'])
def test_a_secret_that_looks_like_another_type_stays_text(monkeypatch, secret):
    monkeypatch.setenv("TRUSTSTREAM_REDIS_PASSWORD", secret)
    assert load_settings().redis_password == secret


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kafak = 'x'", "unknown setting kafak (did you mean kafka?)"),
        (
            "[communities.a.drops]\ntrsut = 1",
            "unknown setting communities.a.drops.trsut (did you mean trust?)",
        ),
        ("port = 'http'", "bad port: Expected int, got str"),
        ("window = nan", "bad window: window must be between"),
        ("[communities.a]\nscale = [5, 1]", "bad communities.a.scale: scale must be"),
        ("[communities.a]\nscale = [1, 'x']", "bad communities.a.scale: Expected float"),
        ("[polarity]\ndamping = 2", "bad defaults.polarity.damping: damping must be between"),
        ("[reputation]\nrated_weight = 0.9", "bad defaults.reputation.rated_weight"),
        ("[social]\nvoting = 'secret'", "bad defaults.social.voting"),
        ("defaults = 3", "defaults must be a table"),
    ],
)
def test_a_bad_setting_is_named_with_its_file(load, text, message):
    with pytest.raises(UserError) as caught:
        load(text)
    assert f"a.toml: {message}" in str(caught.value)


@pytest.mark.parametrize(
    "text", ["redis = 'http://:hunter2@x'", "api_token = ['hunter2']", "kafka_password = hunter2"]
)
def test_an_error_never_repeats_a_secret(load, text):
    with pytest.raises(UserError) as caught:
        load(text)
    assert "hunter2" not in str(caught.value)


def test_settings_survive_the_trip_to_a_child_process(load):
    settings = load(f"api_token = '123'\n{COMMUNITIES}")
    with mock.patch.dict(os.environ, as_environment(settings), clear=True):
        assert load_settings() == settings


_INPUT = '[[inputs]]\ntopic = "%s"\ntype = "vote"\nfields = {source = "a", target = "b"}\n'
_LIKES = _INPUT % "likes" + "set = {value = 1}\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (_INPUT % "likes", "bad inputs: likes: a vote needs value"),
        (_LIKES + "feilds = {}", "unknown field feilds"),
        (_LIKES + 'values = {up = "one"}', r"Expected float, got str \(in inputs\[0\].values"),
        (_LIKES * 2, "two tables for likes"),
        (_LIKES.replace("likes", "trust.journal"), "truststream's own"),
        ('schema_registry = "registry:8081"', "bad schema_registry: .* http://"),
    ],
)
def test_a_bad_input_table_is_named_with_its_file(tmp_path, text, words):
    (tmp_path / "inputs.toml").write_text(text)
    with pytest.raises(UserError, match=rf"inputs\.toml: .*{words}"):
        load_settings(tmp_path / "inputs.toml")
