"""The manual's recipes follow their services' schemas, and call the command as it is."""

import re
import shlex
from pathlib import Path

import pytest
from check_jsonschema import main as check_schema
from click.testing import CliRunner

from bayes_srgm.cli.analyze import command

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/trackers.md").read_text("utf-8")
GITHUB, GITLAB = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)


@pytest.mark.parametrize(
    ("schema", "text", "misspelt"),
    [("github-workflows", GITHUB, "steps"), ("gitlab-ci", GITLAB, "artifacts")],
    ids=["github", "gitlab"],
)
def test_a_recipe_follows_its_schema(schema, text, misspelt, tmp_path):
    def exit_code(recipe):
        (tmp_path / "recipe.yml").write_text(recipe)
        return CliRunner().invoke(check_schema, ["--builtin-schema", schema, str(tmp_path / "recipe.yml")]).exit_code

    assert exit_code(text) == 0
    assert exit_code(text.replace(f"{misspelt}:", f"{misspelt}s:")) == 1


def test_the_recipes_use_flags_that_exist():
    calls = re.findall(r"bayes-srgm analyze ([^'>\n]*)", PAGE)
    used = {word for call in calls for word in shlex.split(call) if word.startswith("--")}
    assert len(calls) == 3
    assert used <= {flag for parameter in command.params for flag in parameter.opts}
