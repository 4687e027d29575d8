"""Options from the command line, variables and the config file."""

import json

import pytest

import truststream
from tests.support.cli import run
from tests.support.published import Published
from truststream import config_file
from truststream.cli import main, option_defaults

COMMANDS = list(option_defaults.walk(main.build()))


@pytest.fixture
def config(tmp_path, redis_server, prefix):
    """Writes a file that points at five users, followed by the given lines."""
    store = Published(redis_server.client(), prefix, "shop")
    for number in range(5):
        store.user(str(number), number / 10)

    def write(text=""):
        path = tmp_path / "truststream.toml"
        servers = f'redis = "{redis_server.url}"\nprefix = "{prefix}"\n'
        path.write_text(f'{servers}community = "shop"\njson = true\n{text}')
        return path

    return write


def count(*arguments):
    status, out, err = run(*arguments)
    assert (status, err) == (0, "")
    return len(json.loads(out))


def test_the_option_beats_its_variable_which_beats_the_table_and_the_top_level(config, monkeypatch):
    assert count("top", "--config", config("limit = 4")) == 4
    path = config("limit = 4\n[top]\nlimit = 3")
    assert count("top", "--config", path) == count("--config", path, "top") == 3
    monkeypatch.setenv("TRUSTSTREAM_CONFIG", str(path))
    monkeypatch.setenv("TRUSTSTREAM_LIMIT", "2")
    assert count("top") == 2
    assert count("top", "-n", 1) == 1


def test_a_variable_turns_off_a_flag_that_the_file_turned_on(config, monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_JSON", "false")
    assert run("top", "--config", config()).out.startswith("user,trust,")


@pytest.mark.parametrize("flags", [True, False])
def test_every_option_of_every_command_reads_its_variable(monkeypatch, flags):
    keys = {key for command in COMMANDS for key in option_defaults.options_of(command)}
    assert {"state_dir", "no_worker", "json"} <= keys
    for key in keys:
        monkeypatch.setenv(f"TRUSTSTREAM_{key.upper()}", "true" if flags else "1")
    for command in option_defaults.walk(main.build()):
        assert sum("--config" in option.opts for option in command.params) == 1
        for key, option in option_defaults.options_of(command).items():
            assert option.is_flag != flags or option.envvar == f"TRUSTSTREAM_{key.upper()}"


def test_distrusting_user_1_by_a_variable_does_not_turn_on_the_flag_of_that_name(monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_DISTRUST", "1")
    named = [
        option_defaults.options_of(one).get("distrust")
        for one in option_defaults.walk(main.build())
    ]
    reading = {(option.is_flag, bool(option.envvar)) for option in named if option}
    assert reading == {(True, False), (False, True)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("limt = 3", "unknown setting limt (did you mean limit?)"),
        ("[tops]\nlimit = 3", "unknown setting tops (did you mean top?)"),
        ("[watch]\ndrop = true", "[watch] has no option drop (did you mean drops?)"),
        ("[top]\nreplication = 3", "put it above the first table"),
        ("limit = 0", "bad limit"),
        ('by = "luck"', "bad by"),
        ("replication = 0", "bad replication"),
        ("limit = ", "not valid TOML"),
    ],
)
def test_a_mistake_in_the_file_is_one_line_that_names_the_file_and_key(config, text, message):
    status, out, err = run("top", "--config", config(text))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "truststream.toml" in err
    assert message in err


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("TRUSTSTREAM_REDDIS", "did you mean TRUSTSTREAM_REDIS?"),
        ("TRUSTSTREAM_REDIS", "must be a URL"),
        ("TRUSTSTREAM_LIMIT", "valid integer"),
        ("TRUSTSTREAM_REPLICATION", "bad replication"),
    ],
)
def test_a_mistake_in_a_variable_names_the_variable(config, monkeypatch, name, message):
    monkeypatch.setenv(name, "many")
    status, _, err = run("top", "--config", config())
    assert status == 2
    assert name in err
    assert message in err


def test_a_foreign_variable_warns_and_those_of_kubernetes_are_passed_over(config, monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_PORT", "tcp://127.0.0.1:80")
    monkeypatch.setenv("TRUSTSTREAM_PORT_80_TCP_PROTO", "tcp")
    monkeypatch.setenv("TRUSTSTREAM_SERVICE_PORT", "80")
    assert count("top", "--config", config()) == 5
    monkeypatch.setenv("TRUSTSTREAM_GIT_REVISION", "abc")
    status, _, err = run("top", "--config", config())
    assert (status, "GIT_REVISION" in err) == (0, True)


def test_the_library_loads_a_file_that_also_holds_options(config, prefix):
    assert truststream.load_settings(config("[top]\nlimit = 3")).prefix == prefix


def test_help_and_version_work_whatever_is_wrong_with_the_configuration(monkeypatch):
    monkeypatch.setenv("TRUSTSTREAM_CONFIG", "missing.toml")
    assert run("--version") == (0, f"truststream {truststream.__version__}\n", "")
    assert run("top", "--help").status == 0
    assert "cannot read the config file missing.toml" in run("top").err


def test_every_command_and_option_has_help():
    assert [command.name for command in COMMANDS if not command.help] == []
    assert [(c.name, p.name) for c in COMMANDS for p in c.params if not p.help] == []


def test_a_top_level_scale_is_a_default_that_a_communitys_own_scale_beats(tmp_path):
    ratings, config = tmp_path / "ratings.csv", tmp_path / "truststream.toml"
    ratings.write_text("source,target,value\na,b,5\na,c,1\n")
    config.write_text("scale = [1, 5]\ntrust = 'a'\n[communities.shop]\nscale = [0, 10]")
    for community, mapped in [("default", 1), ("shop", 0)]:
        out = run("score", ratings, "--config", config, "-c", community, "--json").out
        assert {row["user"]: row for row in json.loads(out)}["b"]["rated_reputation"] == mapped


def test_load_settings_knows_the_options_that_the_commands_have():
    keys = option_defaults.keys_of(main.build())
    assert config_file.stored_keys() == keys, "run python -m truststream.cli.write_command_keys"
