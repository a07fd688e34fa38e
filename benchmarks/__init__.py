# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed and memory beside baselines: `scripts/run python -m benchmarks [NAME...]`."""

import os

# Baselines get one BLAS thread. This must precede the first import of numpy.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
