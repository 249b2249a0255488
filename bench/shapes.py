"""Generated data with the shapes of the sets that papers use."""

from pathlib import Path
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.special import expit
from sklearn.datasets import dump_svmlight_file
from sklearn.feature_extraction.text import TfidfTransformer

from harness import Floats

Features: TypeAlias = Floats | sparse.csr_matrix


def words(rows: int, columns: int, per_row: int) -> sparse.csr_matrix:
    """Word counts. Frequencies follow Zipf's law, and each of 20 topics has its own ranking."""
    random = np.random.default_rng(2)
    frequencies = 1 / (np.arange(columns) + 10.0)
    frequencies /= frequencies.sum()
    # Repeated words leave about `per_row` distinct ones.
    lengths = np.ceil(1.08 * per_row * random.gamma(4, 1 / 4, rows)).astype(int)
    row = np.repeat(np.arange(rows), lengths)
    common = random.choice(columns, len(row), p=frequencies)
    rankings = np.array([random.permutation(columns) for _ in range(20)])
    topical = rankings[random.integers(20, size=rows)[row], common]
    word = np.where(random.random(len(row)) < 0.3, topical, rankings[0, common])
    return sparse.csr_matrix((np.ones(len(row)), (row, word)), shape=(rows, columns))


def text(rows: int, columns: int, per_row: int) -> sparse.csr_matrix:
    """Rows of tf-idf weights with norm 1, as rcv1 and real-sim have."""
    weights = TfidfTransformer(sublinear_tf=True).fit_transform(words(rows, columns, per_row))
    weights.data = weights.data.round(7)
    return weights


def correlated(rows: int, columns: int, correlation: float) -> Floats:
    """Standard normal columns, each with this correlation to the one before."""
    table = np.random.default_rng(3).standard_normal((columns, rows))
    for j in range(1, columns):
        table[j] = correlation * table[j - 1] + np.sqrt(1 - correlation**2) * table[j]
    return np.ascontiguousarray(table.T)


def one_hot(rows: int, levels: list[int]) -> Floats:
    """A column for each level of some categories, whose later levels are rarer."""
    random = np.random.default_rng(4)
    shares = [1 / np.arange(1, count + 1) for count in levels]
    drawn = [np.eye(len(p))[random.choice(len(p), rows, p=p / p.sum())] for p in shares]
    return np.hstack(drawn)


def survey(rows: int) -> Floats:
    """As covtype: ten correlated measurements in raw units, and categories of 4 and 40 levels."""
    measurements = (correlated(rows, 10, 0.8) + 3) * np.geomspace(5, 1000, 10)
    return np.hstack([measurements.round(), one_hot(rows, [4, 40])])


def images(rows: int) -> Floats:
    """As MNIST: 28 × 28 pixels in [0, 1], like their neighbours, and mostly blank near the edge."""
    random = np.random.default_rng(5)
    axis = np.arange(28)
    blur = np.exp(-(np.subtract.outer(axis, axis) ** 2) / 8)
    blur /= np.linalg.norm(blur, axis=1, keepdims=True)
    ink = blur @ random.standard_normal((rows, 28, 28)) @ blur.T
    margin = np.add.outer((axis - 13.5) ** 2, (axis - 13.5) ** 2) / 100
    levels: Floats = (255 * (ink - margin + 0.5).clip(0, 1)).round()
    return levels.reshape(rows, -1) / 255


def separable(rows: int, columns: int) -> tuple[Floats, Floats]:
    """Columns of very different sizes, and classes that a hyperplane through 0 separates."""
    table = correlated(rows, columns, 0.5)
    return (table + 2) * np.geomspace(10, 1000, columns), np.sign(scores(table))


def scores(features: Features, share: float = 1.0) -> Floats:
    """A hidden linear score with deviation 1, in which this share of the columns count."""
    random = np.random.default_rng(6)
    columns = features.shape[1]
    hidden = random.standard_normal(columns) * (random.random(columns) < share)
    if not sparse.issparse(features):
        hidden /= features.std(axis=0).clip(min=0.3)
    score: Floats = features @ hidden
    return (score - float(score.mean())) / float(score.std())


def classes(features: Features) -> Floats:
    """Labels from a logistic model, which predicts about 87% of them."""
    chances = expit(4 * scores(features))
    return np.where(np.random.default_rng(7).random(len(chances)) < chances, 1.0, -1.0)


def readings(features: Features, share: float) -> Floats:
    """Targets for regression, with noise of deviation 0.3."""
    noise = np.random.default_rng(8).standard_normal(features.shape[0])
    return (scores(features, share) + 0.3 * noise).round(6)


def save(folder: Path, features: Features, targets: Floats) -> Path:
    """Writes sparse rows in LIBSVM's format, and dense ones in NumPy's."""
    if sparse.issparse(features):
        path = folder / "data.svm"
        dump_svmlight_file(features, targets, str(path), zero_based=False)
    else:
        path = folder / "data.npz"
        np.savez(path, X=features, y=targets)
    return path
