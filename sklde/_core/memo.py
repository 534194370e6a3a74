"""What each point gave, so that none need be paid for twice."""

from hashlib import blake2b

import numpy as np
from numpy import ndarray as Array

from .._space.space import Space
from .results import Results

# Among reals only recent points recur. Either limit falls with many constraints, to bound memory.
MAX_DESIGNS, MAX_POINTS, MAX_NUMBERS = 1_000_000, 20_000, 20_000_000


class Memo:
    """Points that the objective cannot tell apart share a key. When full, it forgets half."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.is_discrete = bool(space.stepped.all())
        self.capacity = MAX_DESIGNS if self.is_discrete else MAX_POINTS
        self.rows: dict[bytes, bytes] = {}
        self.n_repeats = 0  # results for points that had one

    def __contains__(self, key: bytes) -> bool:
        return key in self.rows

    def keys(self, points: Array) -> list[bytes]:
        space = self.space
        features = points if space.plain else space.features(space.snap(points))
        rows = np.add(features, 0.0, order="C")  # no negative zero
        return [blake2b(row.data, digest_size=12).digest() for row in rows]

    def add(self, points: Array, results: Results) -> None:
        before = len(self.rows)
        self.rows.update(
            zip(self.keys(points), map(np.ndarray.tobytes, results.table), strict=True)
        )
        self.n_repeats += before + len(points) - len(self.rows)
        if len(self.rows) > min(self.capacity, MAX_NUMBERS // results.table.shape[1]):
            self.rows = dict(list(self.rows.items())[len(self.rows) // 2 :])

    def recall(self, keys: list[bytes], like: Results) -> Results:
        """Points that it does not know count as failed."""
        failure = like.failures(1).table.tobytes()
        table = np.frombuffer(bytearray().join(self.rows.get(key, failure) for key in keys))
        return Results(table.reshape(len(keys), -1), like.n_objectives)
