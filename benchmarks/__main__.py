import sys

from benchmarks import power, tukey

sys.exit(not all([tukey.run(), power.run()]))
