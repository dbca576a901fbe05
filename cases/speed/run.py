"""Run the benchmarks, or those named, and print their tables: python cases/speed/run.py [NAME]..."""

import importlib
import sys

BENCHMARKS = (
    "evaluation",
    "quality",
    "rescue",
    "peers",
    "large",
    "growth",
    "fronts",
    "reading",
    "rules",
    "studies",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from: {', '.join(BENCHMARKS)}.")
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"## {name}\n", flush=True)
        importlib.import_module(name).main()
