"""Anderson's method, for positive values that must equal what they lead to.

SciPy's takes the whole loop, and has neither weights nor a way to change the mesh as it goes.
"""

from collections import deque

import numpy as np

from wigglewave.model.arrays import Array, Points

_REMEMBERED = 5
_FAR = 0.7  # the rms of ln(found / guess) past which the map is too curved to extrapolate
_FAINTEST = 1e-9  # of the largest value
_LONGEST_STEP = 1.5  # e-folds by which a guess may pass the geometric mean


class Mixer:
    """Call it with a guess and what that led to. It returns the next guess.

    That is their geometric mean, less what earlier guesses show to be its error.
    """

    def __init__(self) -> None:
        self._history: deque[tuple[Array, Array]] = deque(maxlen=_REMEMBERED)

    def __call__(self, guess: Array, found: Array, weights: Points = 1.0) -> Array:
        guess, found = (np.log(x + _FAINTEST * found.max() + 1e-300) for x in (guess, found))
        mean, residual = (guess + found) / 2, found - guess
        root = np.broadcast_to(np.sqrt(weights), guess.shape).ravel()
        if np.linalg.norm(root * residual.ravel()) > _FAR * np.linalg.norm(root):
            self._history.clear()
        correction = np.zeros_like(mean)
        if self._history:
            means, residuals = np.array([mean, residual])[:, None] - np.swapaxes(
                self._history, 0, 1
            )
            columns = (root * residuals.reshape(len(means), -1)).T
            factors = np.linalg.lstsq(columns, root * residual.ravel(), rcond=1e-6)[0]
            correction = np.tensordot(factors, means, 1).clip(-_LONGEST_STEP, _LONGEST_STEP)
        self._history.append((mean, residual))
        return np.asarray(np.exp(mean - correction))
