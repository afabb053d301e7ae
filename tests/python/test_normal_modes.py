"""The normal modes and their energies, against NumPy's eigenvectors and SciPy's transforms."""

import json
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.fft
from formulas import BACKENDS
from lattice_equations import lattice_of

import latchaos

DDNLS = {"name": "ddnls", "W": 4, "beta": 0.5, "sigma": 2}
CLEAN_DDNLS = DDNLS | {"W": 0}
DKG = {"name": "dkg", "W": 3, "sigma": 1}
FPUT = {"name": "fput", "alpha": 0.1, "beta": 0.2, "mass": 1.7}
PINNED = {"name": "oscillators", "onsite": "1 - cos(q)", "bond": "0.7*r^2/2"}
MASSES = {"name": "toda", "alpha": 0.2, "mass": "uniform(1, 3)"}
SPRINGS = {"name": "oscillators", "bond": "k*(cosh(r) - 1)", "parameters": {"k": "uniform(1, 2)"}}
UNIFORM = [
    (FPUT, [32], "fixed"), (FPUT, [37], "free"), (FPUT, [16], "periodic"), (FPUT, [2], "periodic"),
    (FPUT, [6, 6], "periodic"), (FPUT, [5, 4, 3], "free"), (FPUT, [4, 1, 7], "fixed"),
    (PINNED, [3, 8], "free"), (PINNED, [4, 3, 5], "periodic"), (PINNED, [1], "fixed"),
    (CLEAN_DDNLS, [15], "periodic"), (CLEAN_DDNLS, [7, 7], "fixed"),
    (CLEAN_DDNLS, [3, 4, 1], "fixed"), (DKG | {"disorder": "none"}, [4, 6], "periodic"),
]  # fmt: skip
DISORDERED = [
    (DDNLS | {"W": 12}, [300], "fixed"), (DDNLS, [4, 6], "periodic"), (DKG, [21], "periodic"),
    (DKG, [3, 4, 3], "fixed"), (MASSES, [19], "free"), (MASSES, [2, 5], "periodic"),
    (SPRINGS, [11], "fixed"), (SPRINGS, [4, 3, 2], "free"),
]  # fmt: skip
LARGE = [
    (FPUT, [4099], "fixed"), (FPUT, [4500], "free"), (FPUT, [8192], "periodic"),
    (CLEAN_DDNLS, [70, 66], "periodic"), (FPUT, [16, 17, 16], "fixed"),
]  # fmt: skip


def name_of(case):
    model, size, boundary = case
    return f"{model['name']}-{'x'.join(map(str, size))}-{boundary}"


def config_of(model, size, boundary):
    return {
        "model": model,
        "lattice": {"size": size, "boundary": boundary},
        "packet": {"width": "all", "density": 0.1},
        "ensemble": {"realizations": 2},
        "integrator": {"scheme": "ABA864", "dt": 0.125},
        "time": {"end": 0.25},
        "deviation": {"shape": "none"},
    } | ({"integrator": {"scheme": "s9ABC6", "dt": 0.125}} if model["name"] == "ddnls" else {})


def command(config, *words):
    Path("case.yaml").write_text(json.dumps(config))
    return subprocess.run([*words[:2], "case.yaml", *words[2:]], capture_output=True, text=True)


def modes_of(config, *options):
    done = command(config, "latchaos", "modes", "-o", "modes.h5", "--force", *options)
    assert done.returncode == 0, done.stderr
    return latchaos.open("modes.h5").load()


def run(config, backend="reference"):
    """Gives the last realization's /initial, /final and /modes."""
    program, *options = BACKENDS[backend]
    done = command(config, program, "run", "-o", "run.h5", "--force", "--threads", "1", *options)
    assert done.returncode == 0, done.stderr
    with h5py.File("run.h5") as file:
        groups = [file.get(group, {}) for group in ("initial", "final", "modes")]
        return [{name: array[-1] for name, array in group.items()} for group in groups]


def root_mass(config, initial):
    return np.sqrt(initial.get("mass", config["model"].get("mass", 1.0)))


def linear_matrix(config, initial):
    """The tangent equations at q = 0, in sqrt(m) q."""
    rest = np.zeros_like(initial["q"])
    units = np.eye(rest.size).reshape(-1, *rest.shape) / root_mass(config, initial)
    change = lattice_of(config, initial).rates(rest, rest, units, 0 * units)[3]
    return -(change / root_mass(config, initial)).reshape(rest.size, -1)


def eigenpairs(config, initial):
    values, vectors = np.linalg.eigh(linear_matrix(config, initial))
    if config["model"]["name"] == "ddnls":
        return values, vectors.T
    return np.sqrt(values[values > 1e-10]), vectors.T[values > 1e-10]


def energies_of(config, frequency, coordinate, momentum):
    omega = 1 if config["model"]["name"] == "ddnls" else frequency
    return abs(momentum - 1j * omega * coordinate) ** 2 / 2


def waves_of(config):
    """A uniform lattice's frequencies, and the index of each in SciPy's transform."""
    model, size, boundary = (
        config["model"],
        config["lattice"]["size"],
        config["lattice"]["boundary"],
    )
    wave_numbers = {
        "fixed": lambda n: np.pi * np.arange(1, n + 1) / (n + 1),
        "free": lambda n: np.pi * np.arange(n) / n,
        "periodic": lambda n: 2 * np.pi * scipy.fft.fftfreq(n),
    }[boundary]
    k = np.reshape(np.meshgrid(*map(wave_numbers, size), indexing="ij"), (len(size), -1))
    stiffness = np.sum(4 * np.sin(k / 2) ** 2, axis=0)
    ties = [key for along in k[::-1] for key in (along < 0, abs(along))]
    order = np.lexsort([*ties, stiffness.round(11)])
    if model["name"] == "ddnls":
        return stiffness[order] - 2 * len(size), order
    onsite, bond = {"fput": (0, 1 / 1.7), "oscillators": (1, 0.7), "dkg": (1, 1 / 3)}[model["name"]]
    squares = onsite + bond * stiffness[order]
    return np.sqrt(squares[squares > 0]), order[squares > 0]


def transformed(config, x):
    boundary = config["lattice"]["boundary"]
    if boundary == "periodic":
        return scipy.fft.fftn(x, norm="ortho").ravel()
    if boundary == "free":
        return scipy.fft.dctn(x, type=2, norm="ortho").ravel()
    return scipy.fft.dstn(x, type=1, norm="ortho").ravel()


def assert_energies(case, backend, **changes):
    config = config_of(*case) | {"measure": {"modes": True}} | changes
    initial, final, modes = run(config, backend)
    weight = root_mass(config, initial)
    x, y = final["q"] * weight, final["p"] / weight
    if case in DISORDERED:
        frequency, vectors = eigenpairs(config, initial)
        coordinate, momentum = vectors @ x.ravel(), vectors @ y.ravel()
    else:
        frequency, order = waves_of(config)
        coordinate, momentum = transformed(config, x)[order], transformed(config, y)[order]
    expected = energies_of(config, frequency, coordinate, momentum)
    np.testing.assert_allclose(modes["frequency"], frequency, rtol=0, atol=1e-12)
    np.testing.assert_allclose(modes["energy"][-1], expected, rtol=0, atol=1e-10 * expected.max())
    return modes["energy"]


@pytest.mark.parametrize("case", UNIFORM + DISORDERED, ids=name_of)
def test_the_command_stores_the_eigenvectors(case):
    config = config_of(*case)
    initial = run(config)[0]
    modes = modes_of(config, "--vectors").isel(realization=-1)
    frequency = eigenpairs(config, initial)[0]
    np.testing.assert_allclose(modes.frequency, frequency, rtol=0, atol=1e-12)
    np.testing.assert_array_equal(modes.mode, np.arange(1, len(frequency) + 1))
    assert ("vector_imag" in modes) == (case in UNIFORM and case[2] == "periodic")
    assert ("wave_number" in modes) == (case in UNIFORM)
    vectors = (modes.vector + 1j * modes.get("vector_imag", 0)).values.reshape(len(frequency), -1)
    eigenvalues = frequency ** (1 if case[0]["name"] == "ddnls" else 2)
    np.testing.assert_allclose(
        vectors @ linear_matrix(config, initial), eigenvalues[:, None] * vectors, atol=1e-12
    )
    np.testing.assert_allclose(vectors @ vectors.conj().T, np.eye(len(vectors)), atol=1e-12)
    assert all(vector[abs(vector) > 1e-8][0].real > 0 for vector in vectors)
    weights = abs(vectors) ** 2
    np.testing.assert_allclose(modes.participation, 1 / np.sum(weights**2, axis=1), rtol=1e-12)
    if case in UNIFORM or case[2] != "periodic":
        sites = np.indices(case[1]).reshape(len(case[1]), -1).T
        center = weights @ sites
        m2 = np.sum(weights * np.sum((sites - center[:, None]) ** 2, axis=2), axis=1)
        np.testing.assert_allclose(modes.center, center, atol=1e-10)
        np.testing.assert_allclose((modes.volume - 1) ** 2 / 12, m2, atol=1e-10)


def test_ties_go_by_the_first_axis_and_plus_k_comes_first():
    modes = modes_of(config_of(FPUT, [6, 6], "periodic"), "--vectors").isel(realization=0)
    waves = np.rint(modes.wave_number.values * 6 / (2 * np.pi)).tolist()
    assert waves[:8] == [[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]]
    # In the middle of the band, the sums of the two axes agree only to rounding.
    middle = [wave for wave in waves if abs(wave[0]) + abs(wave[1]) == 3]
    assert waves[12:22] == middle == sorted(middle, key=lambda k: [(abs(n), n < 0) for n in k])
    assert len(set(modes.frequency.values[12:22])) == 1
    first = modes.sel(mode=1)
    wave = np.exp(1j * np.pi / 3 * np.arange(6)) / 6
    np.testing.assert_allclose((first.vector + 1j * first.vector_imag)[2], wave, atol=1e-15)


def test_a_uniform_chain_may_have_a_million_sites():
    config = config_of(FPUT, [10**6], "free") | {"ensemble": {"realizations": 1}}
    modes = modes_of(config)
    np.testing.assert_allclose(modes.frequency[0], waves_of(config)[0], rtol=1e-14)
    with h5py.File("modes.h5") as file:
        assert (file["mode"][0], file["mode_number"][0]) == (0, 1)
    done = command(config | {"ensemble": {"realizations": 1000}}, "latchaos", "modes", "-o",
                   "huge.h5", "--vectors")  # fmt: skip
    assert done.returncode == 2
    assert "eigenvectors need 7.11 PiB" in done.stderr
    assert not list(Path().glob("huge*"))


@pytest.mark.parametrize(
    ("model", "size", "boundary", "message"),
    [
        (PINNED | {"onsite": "q^4 - q^2"}, [9], "fixed", "no minimum"),
        (SPRINGS | {"parameters": {"k": "uniform(-1, 1)"}}, [30], "periodic", "no minimum"),
        (PINNED | {"onsite": "q^4", "bond": "r^4"}, [9], "fixed", "no curvature"),
        (SPRINGS | {"parameters": {"k": "binary(0, 1)"}}, [30], "free", "no curvature"),
        (PINNED | {"onsite": "(q - 1)^2"}, [9], "fixed", "feels the force 2"),
        (PINNED | {"bond": "exp(-r)"}, [9], "free", "feels the force"),
        (FPUT, [1], "free", "no normal mode"),
        (MASSES, [16385], "free", "lattice.size: found 16385 sites"),
        (DDNLS, [81, 80], "fixed", "lattice.size: found 6480 sites"),
    ],
)
def test_a_lattice_without_modes_is_refused(model, size, boundary, message):
    config = config_of(model, size, boundary)
    for name, more in ("modes", {}), ("check", {"measure": {"modes": True}}):
        done = command(config | more, "latchaos", name)
        assert done.returncode == 2
        assert message in done.stderr


def test_a_file_of_modes_is_checked_and_is_no_result():
    config = config_of(FPUT, [300], "fixed")
    assert "-o OUT.h5" in command(config, "latchaos", "modes", "--vectors").stderr
    modes = modes_of(config)
    for source in "modes.h5", modes:
        with pytest.raises(latchaos.BadInputError):
            latchaos.plot(source)
    damaged = bytearray(Path("modes.h5").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    Path("damaged.h5").write_bytes(damaged)
    with pytest.raises(latchaos.BadInputError, match="damaged"):
        latchaos.open("damaged.h5")


@pytest.mark.parametrize("case", UNIFORM + DISORDERED + LARGE, ids=name_of)
def test_mode_energies_on_the_host_and_on_a_gpu(case, monkeypatch):
    monkeypatch.setenv("LATCHAOS_EMULATE_ORDER", "shuffled")
    on_host = assert_energies(case, "reference" if len(case[1]) == 2 else "cpu")
    on_gpu = assert_energies(case, "cuda")
    np.testing.assert_array_equal(on_host[0], on_gpu[0])


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
@pytest.mark.parametrize("case", [UNIFORM[5], DISORDERED[4]], ids=name_of)
def test_mode_energies_in_single_precision_and_with_a_spectrum(case, backend):
    integrator = {"scheme": "SRKN6b", "dt": 0.125, "precision": "single"}
    assert_energies(case, backend, integrator=integrator)
    assert_energies(case, backend, deviation={"vectors": 5})


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_mode_energies_of_a_window_that_grows(backend):
    assert_energies(DISORDERED[0], backend, packet={"width": 3})


@pytest.mark.parametrize(
    "case",
    [
        ({"name": "fput", "mass": 2}, [6, 5], "periodic"),
        ({"name": "fput", "mass": "uniform(1, 2)"}, [25], "free"),
        (DDNLS | {"beta": 0}, [20], "fixed"),
        (CLEAN_DDNLS | {"beta": 0}, [4, 6], "periodic"),
    ],
    ids=name_of,
)
def test_on_a_linear_lattice_they_are_constant_and_sum_to_the_energy(case):
    config = config_of(*case) | {"measure": {"modes": True}, "time": {"end": 50}}
    config["integrator"]["dt"] = 0.02
    result = latchaos.open(latchaos.run(config, "run.h5", progress=False, threads=1))
    energy = result.mode_energy
    assert abs(energy - energy.isel(time=0)).max() < 1e-9 * energy.max()
    is_complex = case[0]["name"] == "ddnls"
    total = (energy * (result.mode_frequency if is_complex else 1)).sum("mode")
    np.testing.assert_allclose(total, result.energy, rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
@pytest.mark.parametrize("size", [[400], [4200], [130, 3]])
def test_a_wave_of_rotors_may_be_higher_than_a_turn(size, backend):
    wave = 5 * np.cos(2 * np.pi * np.indices(size)[0] / size[0])
    np.savez("wave.npz", q=wave, p=0 * wave)
    config = config_of({"name": "rotors"}, size, "periodic") | {"measure": {"modes": True}}
    del config["packet"]
    _, final, modes = run(config | {"initial": "wave.npz"}, backend)
    assert abs(final["q"]).max() <= np.pi
    harmonic = np.sum((np.roll(wave, 1, axis=0) - wave) ** 2) / 2
    np.testing.assert_allclose(modes["energy"][-1, :2], harmonic / 2, rtol=1e-4)


def test_a_realization_that_is_uniform_by_chance_has_waves():
    masses = np.array([[1, 2, 1, 3, 1], [1.7] * 5])
    rng = np.random.default_rng(1)
    np.savez("two.npz", q=rng.normal(size=(2, 5)), p=rng.normal(size=(2, 5)), mass=masses)
    for backend in "cpu", "cuda":
        case = FPUT | {"mass": "initial", "alpha": 0}, [5], "periodic"
        assert_energies(case, backend, packet=None, initial="two.npz")
