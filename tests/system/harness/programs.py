"""Where the programs under test are."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("WAYSIDE_BUILD", ROOT / "build")).resolve()
WAYSIDED = BUILD / "waysided"
WAYSIDE = BUILD / "wayside"
