"""What CMake makes of the toolkits and libraries that it finds."""

import os
import re
import subprocess
from pathlib import Path

BUILD = Path(os.environ["LATCHAOS_LIBRARY"]).parent


def test_nothing_loads_libraries_from_the_working_folder():
    subprocess.run(["cmake", "--install", BUILD, "--prefix", "prefix"], check=True)
    installed = Path("prefix/bin/latchaos"), next(Path("prefix").rglob("liblatchaos.so"))
    Path("libz.so.1").write_text("This is no library.")
    for binary in BUILD / "latchaos", BUILD / "liblatchaos.so", *installed:
        dynamic = subprocess.check_output(["readelf", "--dynamic", binary], text=True)
        assert "libz.so.1" in dynamic
        for path in re.findall(r"\(R(?:UN)?PATH\).*\[(.*)\]", dynamic):
            assert all(folder.startswith("/") for folder in path.split(":")), binary
        subprocess.run(["env", "-u", "LD_LIBRARY_PATH", "ldd", binary], check=True)
