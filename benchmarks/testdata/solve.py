"""Times SciPy on the matrices of BenchmarkSciPy, which come as JSON on standard input.

Prints the least nanoseconds that one pass over them took, and the sum of their lambdas.
"""
import json
import sys
import time

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.linalg import eigs


def by_lapack(a, vectors):
    # dgeev itself, without the checks and conversions of scipy.linalg.eig.
    real, _, left, right, _ = lapack.dgeev(a, compute_vl=vectors, compute_vr=vectors, lwork=140 * len(a))
    top = real.argmax()
    return (real[top], right[:, top], left[:, top]) if vectors else (real[top], None, None)


def by_arpack(a, vectors):
    start = np.ones(len(a))
    if not vectors:
        return eigs(a, 1, which="LR", v0=start, tol=1e-12, return_eigenvectors=False)[0].real, None, None
    value, right = eigs(a, 1, which="LR", v0=start, tol=1e-12)
    _, left = eigs(a.T, 1, which="LR", v0=start, tol=1e-12)
    return value[0].real, right[:, 0].real, left[:, 0].real


def one_pass(solve, matrices, ask):
    total = 0.0
    for a in matrices:
        value, w, v = solve(a, ask > 0)
        if ask > 0:
            w, v = w / w.sum(), v / v[0]
        if ask > 1:
            np.outer(v, w / (value * (v @ w))) * a
        total += value
    return total


job = json.load(sys.stdin)
solver = {"lapack": by_lapack, "arpack": by_arpack}[sys.argv[1]]
given = [np.asfortranarray(rows, dtype=float) for rows in job["Matrices"]]
times = []
while len(times) < 3 or sum(times) < 1e9:
    began = time.perf_counter_ns()
    result = one_pass(solver, given, job["Ask"])
    times.append(time.perf_counter_ns() - began)
print(min(times), result)
