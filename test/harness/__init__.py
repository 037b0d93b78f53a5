"""What the tests against real ROS 2 share. The fixture `rig`, in conftest.py, is the way in."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
