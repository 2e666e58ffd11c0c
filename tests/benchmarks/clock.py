"""Timing on one core. The least of a few tries leaves out compiling and most noise."""

import time

import numpy as np


def least(work, *arguments, **options):
    times = []
    while len(times) < 2 or (len(times) < 7 and sum(times) < 5):
        began = time.process_time()
        work(*arguments, **options)
        times.append(time.process_time() - began)
    return min(times)


def normal_draw():
    return least(np.random.default_rng(1).standard_normal, out=np.empty(10**6)) / 10**6
