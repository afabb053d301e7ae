"""Lyapunov spectra and GALI over long times, their analysis, and users' own vectors."""

import subprocess

import h5py
import numpy as np
import pytest

import latchaos


def filled(size, model, end, vectors="all", **more):
    return {
        "model": model,
        "lattice": {"size": size, "boundary": "periodic"},
        "packet": {"width": "all"},
        "deviation": {"vectors": vectors},
        "time": {"end": end},
        "output": {"samples_per_decade": 10},
    } | more


def run(config, name="run.h5", **options):
    return latchaos.open(latchaos.run(config, name, progress=False, **options))


@pytest.mark.parametrize(
    ("model", "density", "end", "zeros", "least", "most"),
    [
        ({"W": 1, "beta": 8}, 1, 2e3, 4, 1, 3),
        ({"name": "dkg", "W": 1}, 5, 1e4, 2, 0.05, 0.5),
    ],
)
def test_exponents_pair_up_and_those_of_the_invariants_vanish(
    model, density, end, zeros, least, most
):
    config = filled(6, model, end, packet={"width": "all", "density": density})
    config["ensemble"] = {"realizations": 16}
    exponents = np.sort(run(config).lyapunov.values[0, -1])[::-1]
    assert least < exponents[0] < most
    assert np.abs(exponents + exponents[::-1]).max() < 5 / end
    assert np.sum(np.abs(exponents) < 15 / end) == zeros
    trends = [one["trend"] for one in latchaos.analyze("run.h5")["values"]["lyapunov"]]
    assert trends[0] == trends[-1] == "converged"
    assert trends[5] == trends[6] == "falling to 0"


def test_gali_falls_exponentially_in_chaos_with_no_floor():
    data = run(filled(6, {"W": 1, "beta": 4}, 2000, vectors=4, ensemble={"realizations": 4}))
    exponents, gali = (one.values[:, -1].mean(axis=0) for one in (data.lyapunov, data.log10_gali))
    law = -np.cumsum(exponents[0] - exponents) * float(data.time[-1]) / np.log(10)
    assert gali[0] == 0
    assert gali[1] < -100
    assert gali[1:] == pytest.approx(law[1:], abs=3)


def test_gali_follows_its_power_laws_on_a_torus():
    model = {"name": "dkg", "W": 10}
    config = filled(3, model, 1e6, packet={"width": "all", "density": 0.01})
    config["lattice"]["boundary"] = "fixed"
    config["output"] = {"samples_per_decade": 40}
    gali = run(config).log10_gali.isel(realization=0).sel(time=slice(1e5, None))
    slopes = np.polyfit(np.log10(gali.time), gali.values, 1)[0]
    assert slopes == pytest.approx([0, 0, 0, -2, -4, -6], abs=0.25)


@pytest.mark.parametrize(("size", "known"), [(100, 0.646), ([10, 10], 0.701)])
def test_filled_lattices_give_their_largest_exponent(size, known):
    config = filled(size, {"W": 0, "beta": 1}, 4000, vectors=1, ensemble={"realizations": 8})
    config["packet"] |= {"density": 1, "energy_density": 1}
    config["integrator"] = {"tolerance": 1e-4}
    data = run(config)
    assert data.energy.values[:, 0] == pytest.approx(100)
    analysis = latchaos.analyze(data)
    (first,) = analysis["values"]["lyapunov"]
    assert analysis["exponents"] == {}
    assert first["converged"]
    assert 0.0005 < first["error"] < 0.005
    assert first["value"] == pytest.approx(known, abs=0.003 + 3 * first["error"])


def test_values_are_those_of_the_file():
    data = run(filled(4, {"W": 1, "beta": 4}, 300, ensemble={"realizations": 5}))
    values = latchaos.analyze(data)["values"]
    last = data.lyapunov.values[:, -1]
    assert [one["value"] for one in values["lyapunov"]] == pytest.approx(last.mean(0))
    errors = last.std(0, ddof=1) / np.sqrt(5)
    assert [one["error"] for one in values["lyapunov"]] == pytest.approx(errors)
    entropy = values["ks_entropy_per_site"]
    assert entropy["value"] == pytest.approx(last[:, :4].clip(0).sum(1).mean() / 4)
    assert not entropy["is_lower_bound"]
    assert values["chaotic_share"] == np.mean(last[:, 0] * 300 > 25) > 0
    text = subprocess.check_output(["latchaos", "analyze", "run.h5"], text=True)
    assert "lyapunov_8" in text
    assert "KS entropy" in text
    assert "participation" not in text
    header = subprocess.check_output(["latchaos", "export", "run.h5"], text=True).split()[0]
    assert header.endswith("log10_gali_7,log10_gali_8,status")


@pytest.fixture
def own_state():
    random = np.random.default_rng(16)
    state = {name: random.normal(size=12) for name in ("epsilon", "q", "p")}
    return state | {f"vectors_{part}": random.normal(size=(3, 12)) for part in "qp"}


OWN = {
    "model": {"beta": 1},
    "lattice": {"size": 12},
    "deviation": {"vectors": 3},
    "integrator": {"scheme": "bond6", "dt": 0.1},
    "time": {"end": 5},
}


def test_own_vectors_are_made_orthonormal_in_their_order(own_state):
    data = run(OWN, initial=own_state)
    given = np.hstack([own_state["vectors_q"], own_state["vectors_p"]]).T
    q, r = np.linalg.qr(given)
    found = np.hstack([data.initial_vectors_q.values[0], data.initial_vectors_p.values[0]]).T
    assert found == pytest.approx(q * np.sign(np.diag(r)), abs=1e-14)

    np.savez("state.npz", **own_state)
    with h5py.File("state.h5", "w") as file:
        file.update(own_state)
    for path in "state.npz", "state.h5", "run.h5":
        again = run(OWN | {"initial": path}, f"from-{path}.h5")
        assert again.lyapunov.values[0, -1] == pytest.approx(data.lyapunov.values[0, -1], abs=1e-13)
    more = run(OWN | {"initial": "run.h5", "deviation": {"vectors": 5}}, "more.h5")
    assert more.lyapunov.values[0, -1, :3] == pytest.approx(data.lyapunov.values[0, -1], abs=1e-13)


def test_bad_vectors_are_refused(own_state):
    twins = {name: own_state[name][[0, 1, 0]] for name in ("vectors_q", "vectors_p")}
    for change, message in (
        (twins, "vector 3 of realization 0 is a combination"),
        ({"vectors_q": np.ones((3, 11))}, "two or more vectors by lattice.size"),
        ({"vectors_q": np.ones((2, 12))}, "2 vectors in vectors_q, but 3"),
        ({"vectors_p": np.full((3, 12), np.nan)}, "found nan"),
    ):
        with pytest.raises(latchaos.BadInputError, match=message):
            latchaos.Simulation(OWN, own_state | change)
    del own_state["vectors_p"]
    with pytest.raises(latchaos.BadInputError, match="no vectors_p"):
        latchaos.Simulation(OWN, own_state)


def test_a_simulation_has_the_bits_of_a_run_and_goes_on_after_its_state_is_set(config):
    config["deviation"] = {"vectors": 4}
    data = run(config)
    whole, reset = latchaos.Simulation(config), latchaos.Simulation(config)
    whole.advance(7)
    whole.measure()
    whole.advance(50)
    assert np.array_equal(whole.measure()["lyapunov"], data.lyapunov.values[:, -1])
    assert np.array_equal(whole.state()["vectors_p"], data.final_vectors_p.values)
    reset.advance(40)
    reset.set_state(**reset.state())
    reset.advance(50)
    for name in "lyapunov", "log10_gali":
        assert reset.measure()[name] == pytest.approx(whole.measure()[name], abs=1e-9)
    # A new state gets room around its dense sites, but rounding must not put it on the far ones.
    assert np.all(reset.measure()["active_sites"] <= whole.measure()["active_sites"] + 32)


def test_shards_merge_into_the_whole_run():
    config = filled(4, {"W": 1, "beta": 4}, 20, ensemble={"realizations": 3})
    config["output"] = {"snapshots": [5], "snapshot_realizations": 2}
    whole = run(config)
    with open("run.yaml", "w") as file:
        file.write(whole.attrs["config"])
    for shard in range(2):
        options = "--quiet", f"--shard={shard}/2", "-o", f"{shard}.h5"
        subprocess.run(["latchaos", "run", "run.yaml", *options], check=True)
    subprocess.run(["latchaos", "merge", "0.h5", "1.h5", "-o", "merged.h5"], check=True)
    assert latchaos.open("merged.h5").equals(whole)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lattice.size": [2000, 2000]}, r"8000000 vectors .* need about .* at most \d+ fit"),
        ({"deviation.vectors": 9}, "only 8 directions"),
        ({"deviation.vectors": "some"}, "allowed is all, or a whole number"),
        ({"deviation.shape": "none"}, "deviation.shape is none"),
        ({"integrator.precision": "single"}, "more need integrator.precision: double"),
    ],
)
def test_requests_that_cannot_be_met_are_refused(changes, message):
    with pytest.raises(latchaos.BadInputError, match=message):
        latchaos.check(filled(4, {"W": 1, "beta": 4}, 20), overrides=changes)


def test_check_places_a_filled_lattice_against_the_gibbs_region():
    config = filled(8, {"W": 0, "beta": 1}, 20)
    for energy, inside in (-1, True), (1, True), (1.5, False):
        regime = latchaos.check(config, overrides={"packet.energy_density": energy})["regime"]
        assert regime["name"] == "filled lattice"
        assert (regime["coldest_y"], regime["y"], regime["hottest_y"]) == (-1.5, energy, 1)
        assert regime["in_gibbs_region"] == inside


@pytest.mark.parametrize("size", [8, [4, 4]])
def test_figures(size, result):
    config = filled(size, {"W": 1, "beta": 2}, 100, output={"snapshots": {"per_decade": 4}})
    last = run(config).lyapunov.values[0, -1]
    assert latchaos.plot("run.h5").axes[0].lines[0].get_ydata() == pytest.approx(last)
    with pytest.raises(latchaos.BadInputError, match="cover every site evenly"):
        latchaos.plot("run.h5", kind="spots")
    run(config, "some.h5", overrides={"deviation.vectors": 3})
    for kind in "spectrum", "convergence", "gali", "spots":
        path = "some.h5" if kind == "spots" or size != 8 else "run.h5"
        assert latchaos.plot(path, kind=kind).axes[0].has_data()
        with pytest.raises(latchaos.BadInputError, match="deviation.vectors"):
            latchaos.plot(result, kind=kind)


def test_a_packets_exponents_get_their_powers_of_time_and_an_entropy_in_all(config):
    more = {"deviation.vectors": 3, "time.end": 1000, "lattice.size": 800}
    data = run(config, overrides=more)
    analysis = latchaos.analyze("run.h5")
    values = analysis["values"]
    period = data.lyapunov.sel(time=slice(*analysis["window"]))
    logarithms, time = np.log(period.values), period.time.values
    powers = (logarithms[:, -1] - logarithms[:, 0]) / np.log(time[-1] / time[0])
    np.testing.assert_allclose([one["power"] for one in values["lyapunov"]], powers.mean(axis=0))
    errors = [one["power_error"] for one in values["lyapunov"]]
    np.testing.assert_allclose(errors, powers.std(axis=0, ddof=1) / np.sqrt(3))
    assert values["ks_entropy"]["value"] == pytest.approx(period.values[:, -1].sum() / 3)
    assert "ks_entropy_per_site" not in values
