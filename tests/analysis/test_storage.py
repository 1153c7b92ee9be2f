import json
from dataclasses import fields, replace

import h5netcdf
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import bayes_srgm as srgm
from bayes_srgm.analysis import storage
from bayes_srgm.analysis.state import FitState, state_of
from bayes_srgm.errors import Caution, Effect, Gravity
from bayes_srgm.history.saved import migrated, restored, saved


def records():
    days = np.sort(np.random.default_rng(0).exponential(30, 40)).round()
    found = np.datetime64("2025-01-01") + days.astype("timedelta64[D]")
    fixed = np.where(np.arange(40) % 7, found + np.timedelta64(3, "D"), np.datetime64("NaT", "D"))
    history = srgm.History.from_records(found, fixed, fixed_by=["Zoë", "b"] * 20)
    return replace(history, name="<ü>\x00.csv", warnings=("A doubt.",))


@pytest.mark.parametrize(
    "make",
    [
        lambda xie: srgm.fit(records(), draws=400),
        lambda xie: srgm.fit(xie, "gamma-lag", fixed={"k": 3}, priors={"a": srgm.between(120, 250)}, draws=400),
        lambda xie: srgm.fit(srgm.datasets.load("ntds"), "lo", noise="poisson", draws=400),
    ],
)
def test_a_saved_fit_gives_the_same_answers(make, xie, tmp_path):
    fit = make(xie)
    fit.save(tmp_path / "fit.nc")
    loaded = srgm.load(tmp_path / "fit.nc")
    np.testing.assert_equal(vars(saved(loaded.history)), vars(saved(fit.history)))
    assert (loaded.weights, loaded.warnings, loaded.seed) == (fit.weights, fit.warnings, fit.seed)
    for ask in (
        lambda f: f.summary(),
        lambda f: f.residual_faults(),
        lambda f: f.forecast(),
        lambda f: f.check("prior"),
        lambda f: f.release_time(srgm.Target(residual_faults=9)).table,
        lambda f: srgm.backtest(f, origins=1, draws=400),
    ):
        assert ask(loaded).equals(ask(fit))


def test_it_is_plain_netcdf(default_fit, tmp_path):
    default_fit.save(tmp_path / "fit.nc")
    with xr.open_datatree(tmp_path / "fit.nc") as tree:
        assert tree.attrs["bayes_srgm_format"] == storage.FORMAT
        np.testing.assert_array_equal(tree["history"]["detected"], default_fit.history.detected)
        models = json.loads(tree.attrs["settings"])["models"]
        for member, model in zip(state_of(default_fit).ensemble.members, models, strict=True):
            for name, values in member.draws.items():
                table, row = model["draws"][f"posterior_{name}"]
                np.testing.assert_array_equal(tree["draws"][table][row], values)
        np.testing.assert_array_equal(tree["posterior"]["draw"], np.arange(1000))


def test_draws_that_members_share_are_stored_once(default_fit):
    state = state_of(default_fit)
    draws = [values.tobytes() for member in state.ensemble.members for values in member.draws.values()]
    shared = max(draws, key=draws.count)
    assert draws.count(shared) > 1 and storage.image(state).count(shared) == 1


def test_a_pymc_prior_is_described_but_not_stored(xie, tmp_path):
    srgm.fit(xie, "lo", priors={"a": pm.Uniform.dist(120, 250)}, draws=400, seed=1).save(tmp_path / "fit.nc")
    loaded = srgm.load(tmp_path / "fit.nc")
    assert "Uniform(120, 250)" in loaded.summary().loc["a", "prior"]
    with pytest.raises(srgm.InputError, match="Fit the history again"):
        srgm.backtest(loaded)


def test_a_failed_save_leaves_the_earlier_file(default_fit, tmp_path, monkeypatch):
    default_fit.save(tmp_path / "fit.nc")
    before = (tmp_path / "fit.nc").read_bytes()
    monkeypatch.setattr(storage, "_digest", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        default_fit.save(tmp_path / "fit.nc")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_damaged_newer_or_missing_file_gets_a_clear_error(default_fit, tmp_path):
    path = tmp_path / "fit.nc"
    with pytest.raises(srgm.InputError, match="no file"):
        srgm.load(path)
    default_fit.save(path)
    whole = path.read_bytes()
    with h5netcdf.File(path, "a") as file:
        file.attrs["bayes_srgm_format"] = storage.FORMAT + 1
    with pytest.raises(srgm.InputError, match="Upgrade"):
        srgm.load(path)
    draw = whole.index(state_of(default_fit).ensemble.members[0].draws["a"].tobytes()[:64])
    for damaged in (b"", b"a,b\n1,2\n", whole[: len(whole) // 2], whole[:draw] + b"12345678" + whole[draw + 8 :]):
        path.write_bytes(damaged)
        with pytest.raises(srgm.InputError, match="damaged"):
            srgm.load(path)


def test_every_field_of_a_member_is_saved(default_fit, tmp_path):
    """Each gets a value that is not its default, so that a field which is forgotten cannot pass by luck."""
    state = state_of(default_fit)
    first = state.ensemble.members[0]
    names = [parameter.name for parameter in first.spec.parameters()]
    spec = replace(
        first.spec,
        priors={names[0]: srgm.between(120, 250, 0.8)},
        fixed={names[-1]: 0.25},
        weight=0.3,
        releases=2,
        steady=True,
    )
    member = replace(first, spec=spec, divergences=3, fallback="a reason", weight=0.7, sampler="nuts")
    note = Caution("code", "A cause.", "A remedy.", Gravity.GRAVE, Effect.EITHER_WAY, "brief", "end")
    storage.save(FitState(state.history, [member], 11, [note]), tmp_path / "fit.nc")
    _, (loaded,), seed, (loaded_note,) = storage.load(tmp_path / "fit.nc", None)
    assert (seed, vars(loaded_note)) == (11, vars(note))
    for field in fields(member):
        if field.name != "spec":
            np.testing.assert_equal(getattr(loaded, field.name), getattr(member, field.name), field.name)
    assert loaded.spec.parameters() == spec.parameters()
    assert (loaded.spec.model.name, loaded.spec.noise.revision) == (spec.model.name, spec.noise.revision)
    for name in {field.name for field in fields(spec)} - {"model", "noise", "defaults"}:
        assert getattr(loaded.spec, name) == getattr(spec, name), name


def test_changed_settings_are_noticed(default_fit, tmp_path):
    default_fit.save(tmp_path / "fit.nc")
    with h5netcdf.File(tmp_path / "fit.nc", "a") as file:
        file.attrs["settings"] = json.dumps(json.loads(file.attrs["settings"]) | {"seed": 99})
    with pytest.raises(srgm.InputError, match="damaged"):
        srgm.load(tmp_path / "fit.nc")


def test_the_plan_of_format_2_is_migrated():
    settings = {"kind": "counts", "start": None, "notes": [], "warnings": [], "effort_name": "Hours"}
    settings |= {"covariates": {"reviews": [1, 2]}, "plan": [[2, 3], {"effort": [40], "reviews": [3]}]}
    arrays = {"edges": np.arange(3.0), "detected": np.array([5, 3]), "effort": np.array([9.0, 8.0])}
    history = restored(migrated(settings, arrays))
    np.testing.assert_equal(tuple(history.plan), ([2, 3], [40], {"reviews": [3]}))
    assert (history.effort_name, history.covariates["reviews"].tolist()) == ("Hours", [1, 2])
