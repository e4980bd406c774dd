import os
from pathlib import Path

import pytest

from igdoe.errors import InputError
from scoe.settings import load_settings, resumed_settings
from scoe.settings.presets import PRESETS


@pytest.fixture(autouse=True)
def clean_slate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("SCOE_")]:
        monkeypatch.delenv(name)


def test_flags_beat_variables_which_beat_the_file_which_beats_the_preset(monkeypatch):
    Path("scoe.toml").write_text('preset = "nightly"\n[budget]\ntokens = 1\n[model]\nname = "a"')
    assert load_settings().budget.model_dump() == {"hours": 8, "tokens": 1, "cost": None}
    monkeypatch.setenv("SCOE_BUDGET__TOKENS", "2")
    monkeypatch.setenv("SCOE_MODEL", "b")
    monkeypatch.setenv("SCOE_TRAIN", "ta001:ta002")
    settings = load_settings()
    assert (settings.budget.tokens, settings.model.name) == (2, "b")
    assert settings.train == ("ta001", "ta002")
    settings = load_settings(flags={"budget.tokens": 3, "model": None})
    assert (settings.budget.tokens, settings.model.name) == (3, "b")


def test_the_paper_preset_has_the_papers_sizes():
    settings = load_settings(flags={"preset": "paper"})
    sizes, scoring = settings.evolution, settings.evaluation
    assert (sizes.max_operators, sizes.initial_candidates, sizes.stage_candidates) == (5, 30, 100)
    assert sizes.broods()[0] == (10, 5)
    assert (scoring.subset, scoring.subset_runs) == (9, 5)
    assert (sizes.elites, scoring.training_runs, scoring.time_factor) == (10, 20, 60)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("variant", ["scoe", "best-of-n", "one-shot"])
def test_stored_settings_come_back_unchanged_whatever_the_surroundings(
    preset, variant, monkeypatch
):
    settings = load_settings(flags={"preset": preset, "variant": variant})
    Path("scoe.toml").write_text("seed = 9")
    monkeypatch.setenv("SCOE_ITERATIONS", "9")
    assert resumed_settings(settings.model_dump(mode="json")) == settings


def test_a_resume_may_raise_a_cap_but_not_change_the_evolution():
    stored = load_settings().model_dump(mode="json")
    assert resumed_settings(stored, flags={"budget.hours": 2}).budget.hours == 2
    for flag in ({"seed": 1}, {"llm": "relay"}):
        with pytest.raises(InputError, match="cannot change"):
            resumed_settings(stored, flags=flag)


def test_a_resume_accepts_the_file_that_started_a_variant():
    Path("run.toml").write_text('variant = "best-of-n"\n[evolution]\ngenerations = 3')
    settings = load_settings(Path("run.toml"))
    assert resumed_settings(settings.model_dump(mode="json"), Path("run.toml")) == settings


def test_a_file_names_paths_from_its_own_folder(tmp_path):
    (tmp_path / "night/plans").mkdir(parents=True)
    Path("night/run.toml").write_text('train = ["plans", "ta001"]')
    assert load_settings(Path("night/run.toml")).train == (str(tmp_path / "night/plans"), "ta001")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = ", "scoe.toml is not valid TOML"),
        ("generations = 3", "unknown setting generations; did you mean evolution.generations"),
        ("[sandbox]\nmemory = 3", "did you mean sandbox.memory_mb"),
        ("[sandbox]\ncores = 0", "cores must be 1 or more"),
        (
            "[evolution]\npopulation = 1",
            "evolution.population should be greater than or equal to 2",
        ),
        ("[evaluation]\ntime_factor = nan", "time_factor should be a finite number"),
        ("evolution = 3", "setting evolution should be"),
        ('preset = "huge"', "unknown preset 'huge'; choose from demo, nightly, paper"),
        ('variant = "mine"', "unknown variant 'mine'"),
        ('llm = "openai"\n[budget]\ncost = 1', "a cap on cost needs model.input_price"),
    ],
)
def test_a_wrong_setting_is_named(text, message):
    Path("scoe.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings()


def test_the_manual_lists_every_setting(pytestconfig):
    pages = "".join(page.read_text() for page in (pytestconfig.rootpath / "docs").glob("*.md"))
    for name, value in load_settings().model_dump().items():
        for each in value if isinstance(value, dict) else [name]:
            assert f"`{each}`" in pages or f"`{name}.{each}`" in pages
