#!/usr/bin/env bash
# The whole MuJoCo judge: the open loop, the trajectory, every scenario with every driver, and the layouts.
set -euo pipefail
judge=$(dirname "$0")/../scripts/judge

"$judge" open-loop
echo
"$judge" trajectory --jobs "$(nproc)"
echo
# As in the other comparisons, a missed bar is a result, and only a run that breaks is a failure.
"$judge" scenarios --drivers all --jobs "$(nproc)" --exit-zero
echo
"$judge" layouts --jobs "$(nproc)" --exit-zero
