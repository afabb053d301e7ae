"""States as NumPy, h5py, xarray and MATLAB save them."""

import h5py
import numpy as np
import pytest
import scipy.io
import xarray

import latchaos

EPSILON, Q, P = np.random.default_rng(2).uniform(-1, 1, (3, 2, 4, 4))
PSI = (Q + 1j * P) / np.sqrt(2)
DIMS = ("realization", "x", "y")


def read(initial, size=(4, 4)):
    config = {
        "model": {"beta": 1},
        "lattice": {"size": list(size)},
        "ensemble": {"realizations": 2},
        "integrator": {"scheme": "bond4", "dt": 0.01},
        "time": {"end": 0.01},
        "initial": initial,
    }
    with h5py.File(latchaos.run(config, force=True, progress=False)) as file:
        return np.array([file[f"initial/{name}"] for name in ("epsilon", "q", "p")])


def assert_reads_right(initial, atol=3e-16):
    np.testing.assert_allclose(read(initial), [EPSILON, Q, P], rtol=0, atol=atol)


def dataset():
    arrays = {"epsilon": (DIMS, EPSILON), "q": (DIMS, Q), "p": (DIMS, P)}
    return xarray.Dataset(arrays, coords={"x": np.arange(4) - 2})


def save_hdf5(arrays, attributes=(), **options):
    with h5py.File("state.h5", "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, **options).attrs.update(attributes)
    return "state.h5"


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_in_any_order_and_precision(save):
    save("a.npz", eps=np.asfortranarray(EPSILON), q=Q.astype(">f8"), p=P, note=np.array("mine"))
    assert_reads_right("a.npz")
    save("a.npz", epsilon=EPSILON.astype("f4"), psi=np.asfortranarray(PSI).astype("c8"))
    assert_reads_right("a.npz", atol=1e-7)
    save("a.npz", epsilon=np.arange(4)[:, None] % 2, q=np.ones((1, 4), bool), p=np.zeros(4, "i2"))
    np.testing.assert_array_equal(read("a.npz", [4])[:, 1], [[0, 1, 0, 1], [1] * 4, [0] * 4])


def test_complex_psi_from_h5py_and_from_memory():
    assert_reads_right(save_hdf5({"V": EPSILON, "psi": PSI}))
    assert_reads_right(save_hdf5({"eps": EPSILON, "psi_re": PSI.real, "psi_im": PSI.imag}))
    assert_reads_right({"epsilon": EPSILON, "psi": PSI})


def test_matlabs_arrays_are_not_transposed():
    pairs = np.rec.fromarrays([PSI.real, PSI.imag], names="real,imag")
    # MATLAB's A(x, y, realization) is stored with its last index first.
    stored = {"epsilon": EPSILON.transpose(0, 2, 1), "psi": pairs.transpose(0, 2, 1)}
    assert_reads_right(save_hdf5(stored, {"MATLAB_class": np.bytes_("double")}))


def test_netcdf_dimensions_and_coordinates_are_honoured():
    shuffled = dataset().isel(x=[2, 0, 3, 1]).transpose("y", "x", "realization")
    shuffled["q"] = shuffled["q"].transpose("x", "realization", "y")
    shuffled.to_netcdf("a.nc", engine="h5netcdf")
    assert_reads_right("a.nc")
    own_names = dataset().rename(x="a", y="b")
    own_names["p"] = own_names["p"].transpose("realization", "b", "a")
    own_names.to_netcdf("b.nc", engine="h5netcdf")
    assert_reads_right("b.nc")
    assert_reads_right({name: array.T for name, array in dataset().items()})


def test_netcdf_packing_is_undone():
    packed = {"dtype": "int16", "scale_factor": 1e-4, "add_offset": 0.25, "_FillValue": -32768}
    dataset().to_netcdf("a.nc", engine="h5netcdf", encoding=dict.fromkeys(("q", "p"), packed))
    assert_reads_right("a.nc", atol=0.51e-4)


def test_what_cannot_be_read_is_named():
    def refused(path, cause):
        with pytest.raises(latchaos.BadInputError, match=cause):
            read(path)

    state = {"epsilon": EPSILON, "q": Q, "p": P}
    refused(
        save_hdf5(state, {"_FillValue": Q[1, 2, 3]}), "marked as missing.*site 11 of realization 1"
    )
    refused(save_hdf5(state, {"valid_range": [-0.5, 0.5]}), "marked as missing")
    refused(save_hdf5(state, compression="lzf"), r"filter 32000 \(lzf\)")
    refused(save_hdf5(state | {"q": PSI}), "/q: found a complex number")
    dataset().rename(realization="time").to_netcdf("a.nc", engine="h5netcdf")
    refused("a.nc", r"2 \(time\) x 4 \(x\)")
    dataset().to_netcdf("classic.nc", engine="scipy")
    refused("classic.nc", "classic netCDF")
    scipy.io.savemat("a.mat", state)
    refused("a.mat", "-v7.3")
    np.save("a.npy", Q)
    refused("a.npy", "numpy.savez")
    np.savez("a.npz", **state)
    with open("a.npz", "r+b") as file:
        file.seek(300)
        file.write(b"oops")
    refused("a.npz", "damaged")


def test_a_newer_format_of_hdf5_is_read_or_named():
    with h5py.File("new.h5", "w", libver="latest") as file:
        for name, values in {"epsilon": EPSILON, "q": Q, "p": P}.items():
            file.create_dataset(name, data=values, compression="gzip")
    try:
        assert_reads_right("new.h5")
    except latchaos.BadInputError as error:
        assert "newer HDF5" in str(error)


def test_an_array_of_too_many_dimensions_is_refused(config):
    with h5py.File("deep.h5", "w") as file:
        for name in "epsilon", "q", "p":
            file[name] = np.ones((1, 1, 1, 1, 1, 300))
    with pytest.raises(latchaos.BadInputError, match="found 6 dimensions"):
        latchaos.check(config, overrides={"initial": "deep.h5"})
