"""Follows the Dockerfile without Docker: its COPY steps and its build stage's RUN steps, in a folder."""

import os
import re
import shutil
import sys
from pathlib import Path

from docker.utils.build import exclude_paths

from tests.deploy.compose import ROOT, stages
from tests.deploy.tools import succeed


def build_image(scratch):
    """Return the folder that stands for the image's `/`."""
    root, context = scratch / "root", _context(scratch / "context")
    (scratch / "bin").mkdir()
    (scratch / "bin" / "python").symlink_to(Path(sys.executable).resolve())
    # The Dockerfile's ENV is left out: it only turns off uv's cache and compiles bytecode, which are slow.
    env = {name: value for name, value in os.environ.items() if not name.startswith(("VIRTUAL_", "PYTHON"))}
    env["PATH"] = os.pathsep.join([str(scratch / "bin"), os.defpath])
    build, final = stages()["build"], stages()["nestbid"]
    workdir = root
    for keyword, text in [*build, *(step for step in final if step[0] == "COPY")]:
        text = re.sub(r"(?<!\S)/(?=opt/|src\b)", f"{root}/", text)
        if keyword == "WORKDIR":
            workdir = Path(text)
            workdir.mkdir(parents=True)
        elif keyword == "RUN":
            succeed("sh", "-c", text, cwd=workdir, env=env)
        elif keyword == "COPY" and "--from" not in text:
            *sources, target = (word for word in text.split() if not word.startswith("--"))
            for source in sources:
                copy = shutil.copytree if (context / source).is_dir() else shutil.copy
                copy(context / source, workdir / target)
    # The final stage has neither, so nothing may depend on them.
    shutil.rmtree(workdir)
    shutil.rmtree(root / "opt" / "tools")
    return root


def _context(folder):
    """What Docker would send to the builder."""
    patterns = [line for line in (ROOT / ".dockerignore").read_text().splitlines() if line[:1] != "#"]
    for name in exclude_paths(str(ROOT), patterns):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder
