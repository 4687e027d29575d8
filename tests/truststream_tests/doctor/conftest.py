import json

import pytest

from tests.support.cli import run


class Findings(list):
    """What the command printed, with its exit `status` and all of its `text`."""

    def at(self, level: str, check: str = "") -> str:
        """The problems and remedies of one level, from the checks whose names start so."""
        chosen = [it for it in self if it["level"] == level and it["check"].startswith(check)]
        return "\n".join(f"{it['check']}: {it['problem']}. {it['remedy']}" for it in chosen)


@pytest.fixture
def doctor(prefix, tmp_path):
    """Runs the command. Settings without an option go through a config file."""

    def examine(kafka: str, redis: str, *options, **settings) -> Findings:
        settings = {"prefix": prefix, "state_dir": str(tmp_path / "state"), **settings}
        config = tmp_path / "doctor.toml"
        config.write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in settings.items()))
        servers = "--kafka", kafka, "--redis", redis
        result = run("doctor", "--json", "--config", config, *servers, *options)
        assert result.out, result.err
        found = Findings(json.loads(result.out))
        found.status, found.text = result.status, result.out + result.err
        assert all(it["problem"] and it["remedy"] for it in found if it["level"] != "ok")
        assert (
            found.status == 1 if found.at("fault") else found.status == 0 or "--strict" in options
        )
        return found

    return examine
