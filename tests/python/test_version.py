"""The version and the commit: how the build finds them, and that every file keeps them."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest

import latchaos

ROOT = Path(__file__).resolve().parents[2]


def output_of(*command, **environment):
    return subprocess.check_output(command, text=True, env=os.environ | environment).strip()


def git(folder, *words):
    return output_of("git", "-C", folder, "-c", "user.name=A", "-c", "user.email=a@b.c", *words)


def commit_all(folder):
    git(folder, "init", "--quiet")
    git(folder, "add", ".")
    git(folder, "commit", "--quiet", "--no-gpg-sign", "--message", str(folder))
    return git(folder, "rev-parse", "HEAD")


def commit_found(folder, **environment):
    script = f"{folder}/cmake/commit.cmake"
    output_of("cmake", "-DVERSION=1", "-DOUTPUT=version.c", "-P", script, **environment)
    return re.search(r'lc_commit.*"(.*)"', Path("version.c").read_text())[1]


@pytest.fixture
def head():
    """The commit of `checkout`, a repository with the project's build files."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    shutil.copytree(ROOT / "cmake", "checkout/cmake")
    for name in "CMakeLists.txt", ".gitattributes", ".gitignore":
        shutil.copy(ROOT / name, "checkout")
    # The tests may themselves have come in an archive, where this is filled in.
    Path("checkout/cmake/archive_commit.txt").write_text("$Format:%H$\n")
    return commit_all("checkout")


def test_a_checkout_gives_its_commit_and_tells_of_changes(head):
    assert commit_found("checkout") == head
    os.utime("version.c", (0, 0))
    Path("checkout/case.yaml").touch()
    assert commit_found("checkout") == head
    assert Path("version.c").stat().st_mtime == 0

    Path("checkout/src").mkdir()
    Path("checkout/src/new.c").touch()
    assert commit_found("checkout") == f"{head}-dirty"
    later = commit_all("checkout")
    assert commit_found("checkout") == later
    Path("checkout/src/new.c").write_text("int changed;\n")
    assert commit_found("checkout") == f"{later}-dirty"


def test_copies_never_take_the_commit_of_another_repository(head):
    git("checkout", "archive", "--output=../archive.tar", "HEAD")
    shutil.unpack_archive("archive.tar", "thesis/archive")
    output_of("cmake", "-S", "checkout", "-B", "packing", "-DSKBUILD_STATE=sdist")
    for name in "sdist", "copy", "broken":
        shutil.copytree("checkout", f"thesis/{name}", ignore=shutil.ignore_patterns(".git"))
    Path("thesis/sdist/PKG-INFO").touch()
    commit_all("thesis")
    Path("thesis/broken/.git").mkdir()

    assert commit_found("thesis/archive") == commit_found("thesis/sdist") == head
    assert commit_found("thesis/copy") == commit_found("thesis/broken") == "unknown"
    other = Path("thesis/.git").resolve()
    assert commit_found("checkout", GIT_DIR=str(other), GIT_INDEX_FILE=f"{other}/index") == head


def test_every_file_keeps_the_version_and_the_commit(config):
    said = output_of("latchaos", "--version")
    version, commit = re.fullmatch(r"latchaos (\d+\.\d+\.\d+) \(commit (.*)\)", said).groups()
    assert version == latchaos.__version__
    assert re.fullmatch("[0-9a-f]{40}(-dirty)?|unknown", commit)

    Path("case.yaml").write_text(json.dumps(config))
    Path("many.yaml").write_text(json.dumps(config | {"sweep": {"ensemble.seed": [1, 2]}}))
    for shard in range(2):
        output_of("latchaos", "run", "case.yaml", f"--shard={shard}/2", "-o", f"{shard}.h5")
    output_of("latchaos", "merge", "0.h5", "1.h5", "-o", "merged.h5")
    output_of("latchaos", "modes", "case.yaml", "-o", "modes.h5")
    output_of("latchaos", "run", "many.yaml", "-o", "many")

    kept = [json.loads(Path("many/sweep.json").read_text())]
    for path in Path().rglob("*.h5"):
        with h5py.File(path) as file:
            kept.append(dict(file.attrs))
    assert [(k["program_version"], k["program_commit"]) for k in kept] == [(version, commit)] * 7
