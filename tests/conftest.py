import os

# Tests run in parallel processes, which more threads in each would only slow down.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
