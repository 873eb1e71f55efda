"""The 22 classifiers among which the AF study chooses.

The paper gives their number and their five families, but not the models. These span each family
from flexible to stiff, and none is tuned.
"""

from dataclasses import dataclass
from typing import Any

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier, RandomForestClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

N_LEARNERS = 30


@dataclass(frozen=True)
class Candidate:
    """An unfitted scikit-learn classifier."""

    name: str
    family: str
    model: Any


def bagged_trees() -> Any:
    """Full-grown trees on bootstrap samples. A forest that sees every feature is just that."""
    return RandomForestClassifier(N_LEARNERS, max_features=None, random_state=0)


def candidates(n_features: int) -> list[Candidate]:
    """Every model. Each standardises the features on its own training rows."""
    families = {
        "tree": {f"Tree, {n} splits": _tree(n) for n in (100, 20, 4)},
        "discriminant": {
            "Linear discriminant": LinearDiscriminantAnalysis(),
            "Quadratic discriminant": QuadraticDiscriminantAnalysis(),
        },
        "SVM": {
            "Linear SVM": SVC(kernel="linear"),
            "Quadratic SVM": SVC(kernel="poly", degree=2, coef0=1),
            "Cubic SVM": SVC(kernel="poly", degree=3, coef0=1),
            "Narrow Gaussian SVM": SVC(gamma=16 / n_features),
            "Medium Gaussian SVM": SVC(gamma=1 / n_features),
            "Wide Gaussian SVM": SVC(gamma=1 / (16 * n_features)),
        },
        "nearest neighbours": {
            "1 neighbour": KNeighborsClassifier(1),
            "10 neighbours": KNeighborsClassifier(10),
            "100 neighbours": KNeighborsClassifier(100),
            "10 neighbours, cosine": KNeighborsClassifier(10, metric="cosine"),
            "10 neighbours, cubic": KNeighborsClassifier(10, p=3),
            "10 neighbours, weighted": KNeighborsClassifier(10, weights="distance"),
        },
        "ensemble": {
            "Bagged trees": bagged_trees(),
            "Boosted trees": _boosted(_tree(20)),
            "Boosted trees, balanced": _boosted(_tree(20, class_weight="balanced")),
            "Subspace discriminants": _subspaces(LinearDiscriminantAnalysis(), n_features),
            "Subspace neighbours": _subspaces(KNeighborsClassifier(1), n_features),
        },
    }
    return [
        Candidate(name, family, make_pipeline(StandardScaler(), model))
        for family, models in families.items()
        for name, model in models.items()
    ]


def _tree(n_splits: int, class_weight: str | None = None) -> Any:
    return DecisionTreeClassifier(
        max_leaf_nodes=n_splits + 1, class_weight=class_weight, random_state=0
    )


def _boosted(tree: Any) -> Any:
    return AdaBoostClassifier(tree, n_estimators=N_LEARNERS, learning_rate=0.1, random_state=0)


def _subspaces(learner: Any, n_features: int) -> Any:
    half = (n_features + 1) // 2
    return BaggingClassifier(
        learner, N_LEARNERS, max_features=half, bootstrap=False, random_state=0
    )
