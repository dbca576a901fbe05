"""From rows with their own times to a value for each step."""

import numpy as np


def average(edges: np.ndarray, values: np.ndarray, onto: np.ndarray) -> np.ndarray:
    """The mean, over each interval of `onto`, of what is `values` on the intervals of `edges`."""
    cuts = np.concatenate([onto, edges[(edges > onto[0]) & (edges < onto[-1])]])
    cuts.sort(kind="stable")
    cuts = cuts[np.append(True, np.diff(cuts) > 0)]
    source = np.searchsorted(edges, cuts[:-1], side="right") - 1
    target = np.searchsorted(onto, cuts[:-1], side="right") - 1
    shares = np.diff(cuts) / np.diff(onto)[target]
    return np.bincount(target, values[source] * shares, minlength=len(onto) - 1)
