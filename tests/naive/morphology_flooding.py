"""Watershed with one priority queue, a pixel at a time."""

import heapq
import itertools

import numpy as np


def watershed(relief, markers, mask):
    labels, ages = np.pad(np.where(mask, markers, -1), 1, constant_values=-1), itertools.count()
    relief = np.pad(relief, 1)
    queue = sorted((relief[row, col], next(ages), row, col) for row, col in np.argwhere(labels > 0))
    while queue:
        water, _, row, col = heapq.heappop(queue)
        for near in (row - 1, col), (row, col - 1), (row, col + 1), (row + 1, col):
            if labels[near] == 0:
                labels[near] = labels[row, col]
                heapq.heappush(queue, (max(relief[near], water), next(ages), *near))
    return labels[1:-1, 1:-1].clip(0)
