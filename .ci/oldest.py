"""Print the package's requirements, each pinned to the lowest version that it allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["plot"], *extras["dask"], *extras["parquet"]):
    name, lowest = re.match(r"(.+?)>=([\d.]+)", requirement).groups()
    print(f"{name}=={lowest}")
