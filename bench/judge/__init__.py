"""Judge the real nodes on a robot in MuJoCo, which shares no model with omnidrive. See docs/judge.md."""

from pathlib import Path

HERE = Path(__file__).resolve().parent
