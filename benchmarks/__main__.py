"""Run every benchmark of speed in turn. The campaigns, which take longer, are started by name."""

import subprocess
import sys

for arguments in (["polling"], ["long_runs"], ["rack"], ["rack", "--hang"], ["analysis_speed"]):
    name, *options = arguments
    print("\n##", *arguments, flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *options], check=True)
