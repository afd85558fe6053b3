"""How long each chapter takes to run, from the start of its kernel."""

import shutil
import tempfile
import time
from pathlib import Path

from tools.refresh import chapters, refresh


def run() -> bool:
    print("\nChapters: from the start of the kernel to the last cell")
    with tempfile.TemporaryDirectory() as folder:
        for path in chapters():
            copy, start = Path(shutil.copy(path, folder)), time.perf_counter()
            refresh(copy)
            print(f"  {path.stem}: {time.perf_counter() - start:.1f} s", flush=True)
    return True
