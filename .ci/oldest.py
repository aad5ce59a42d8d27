"""Prints pip constraints that pin the product's dependencies to the oldest versions that it declares."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["cpsat"] + extras["dask"]:
    print("==".join(re.match(r"([\w-]+).*?>=([\d.]+)", requirement).groups()))
