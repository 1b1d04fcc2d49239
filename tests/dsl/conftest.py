import pytest

from airlane_dsl.loading.loader import loads
from airlane_dsl.messages import ScenarioError

AIRSPACE = "tracks A, B, C\nlevels west FL310..FL390\n"


@pytest.fixture
def scenario(tmp_path):
    """Loads a text after three tracks and nine levels, with files given as name=content (_ for the dot)."""

    def load(text, params=None, airspace=AIRSPACE, **files):
        for name, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            (tmp_path / name.replace("_", ".")).write_bytes(data)
        return loads(airspace + text, params, folder=tmp_path)

    return load


@pytest.fixture
def refusal(scenario):
    """What loading says of a scenario that it must refuse."""

    def refuse(*arguments, **keywords):
        with pytest.raises(ScenarioError) as caught:
            scenario(*arguments, **keywords)
        return str(caught.value)

    return refuse


def codes(scenario):
    return [each.code for each in scenario.warnings]
