"""Print a constraint that pins each dependency to the lowest version that we declare."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
groups = [project["dependencies"], *project["optional-dependencies"].values()]
floors = [re.match(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", each) for group in groups for each in group]
print("\n".join(sorted({f"{floor[1]}=={floor[2]}" for floor in floors if floor})))
