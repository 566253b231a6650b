"""Liang's decision tree of support vector machines (section 5.3.3), which names the pedalling of a single note."""

# mypy: disable-error-code="import-untyped"

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

TECHNIQUES = ("normal", "non-legato over-half", "non-legato half", "legato over-half", "legato half")
"""Each node of the tree splits one of them off from those after it."""


@dataclass(frozen=True)
class Tree:
    nodes: list[tuple[int, Any]]
    last: int

    def classify(self, features: NDArray[np.float64]) -> NDArray[np.int64]:
        techniques = np.full(len(features), self.last)
        for technique, machine in reversed(self.nodes):
            techniques[machine.predict(_seen(features, technique))] = technique
        return techniques


def _seen(features: NDArray[np.float64], technique: int) -> NDArray[np.float64]:
    """The last feature compares a note with the normal one, so the node that finds the normal ones cannot have it."""
    return features if technique else features[:, :-1]


def fit_tree(features: NDArray[np.float64], techniques: NDArray[np.int64]) -> Tree:
    *split_off, last = np.unique(techniques).tolist()
    nodes = []
    for technique in split_off:
        left = techniques >= technique
        machine = make_pipeline(StandardScaler(), SVC(C=3, class_weight="balanced"))
        nodes.append((technique, machine.fit(_seen(features[left], technique), techniques[left] == technique)))
    return Tree(nodes, last)
