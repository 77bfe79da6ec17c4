"""The response at every frequency of a spectrum, from solutions at a few.

The response u(omega) of a linear system is a rational function, whose poles are its resonances. So
between solutions u_j at omega_j it is taken as

    u = sum of q_j u_j / (omega - omega_j), over Q = sum of q_j / (omega - omega_j)

The weights q make sum(q_j u_j) as small as it can be, which is *minimal rational interpolation*.
The equations' residual is then that sum over Q. So 1/Q shows where to solve next, and its zeros are
the resonances, however narrow. About one solution is needed for each of them that matters.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import eigvals

from analytic.models.steady.spectrum import Spectrum
from wigglewave.model.arrays import Array, Vector

_FEWEST_SOLUTIONS = 4
_MOST_BANDS = 24
#: New frequencies are chosen so many at a time. Two do as well as one, and more do far worse.
_AT_A_TIME = 2
_REUSED = 0.8  # of the frequencies that a band took on the last mesh

#: Gives the response at each of some omega, and a digest of it as [quantity, entry]. The digest is
#: small, but has nearly the same inner products.
Respond = Callable[[Array, Spectrum], Iterable[Vector]]


@dataclass
class Band:
    """The solutions that serve from `low` up to `high`, and the rational function through them."""

    spectrum: Spectrum
    low: float = 0.0
    high: float = np.inf
    known_to_matter: Sequence[float] = ()  # frequencies to begin with, which are solved together
    omega: list[float] = field(default_factory=list)
    responses: list[Array] = field(default_factory=list)
    digests: list[Array] = field(default_factory=list)
    _weights: Array = field(default_factory=lambda: np.zeros(0))
    _sizes: Array | None = None  # of each quantity, over the whole band

    def coefficients(self, omega: Array) -> Array:
        """Return [frequency, solution], which makes the response out of the solutions."""
        terms = self._terms(omega)
        return np.asarray(terms / terms.sum(axis=1, keepdims=True))

    def _terms(self, omega: Array) -> Array:
        gaps = omega[:, None] - np.array(self.omega)
        return np.asarray(self._weights / np.where(gaps == 0, 1e-100, gaps))

    def _poles(self) -> Array:
        count = len(self.omega)
        if count < 2 or self.spectrum.continuum is None:
            return np.zeros(0, complex)
        arrow = np.diag(np.array([0, *self.omega], complex))
        arrow[0, 1:], arrow[1:, 0] = self._weights * max(self.omega), max(self.omega)
        found = eigvals(arrow, np.diag([0.0, *np.ones(count)]))
        return np.asarray(found[np.isfinite(found)])

    def _scaled(self, digests: Array) -> Array:
        sizes = np.linalg.norm(digests, axis=(0, 2)) if self._sizes is None else self._sizes
        return np.asarray(digests / (sizes[:, None] + 1e-300)).reshape(len(digests), -1)

    def _fit(self) -> None:
        rows = self._scaled(np.array(self.digests))
        norms = np.linalg.norm(rows, axis=1)
        least = np.linalg.svd(np.linalg.qr(rows.T / norms, "r"))[2][-1].conj() / norms
        self._weights = least / np.abs(least).max()

    def extend(self, respond: Respond, goal: float, most: int) -> bool:
        """Solve until the rms error is under `goal`. Returns False if `most` are not enough."""
        errors, first = [np.inf, np.inf], np.array(self.known_to_matter[:most])
        for known, answer in zip(first, respond(first, self.spectrum), strict=True):
            self._keep(known, *answer)
        while True:
            if self.omega:
                self._fit()
            band = self.low, self.high
            rules = self.spectrum.rule(*band, self._poles()), self.spectrum.lines(*band)
            omega, squares = np.hstack(rules)
            omega, squares = omega[order := omega.argsort()], squares[order]
            residual = squares * ~np.isin(omega, self.omega)
            if self.omega:
                terms, digests = self._terms(omega), np.array(self.digests)
                rooted = terms * (np.sqrt(squares) / (q := terms.sum(axis=1)))[:, None]
                mixed = np.einsum("jk,kqe->jqe", rooted.conj().T @ rooted, digests, optimize=True)
                self._sizes = np.sqrt(np.abs(np.einsum("jqe,jqe->q", digests.conj(), mixed)))
                # A residual does harm in proportion to how strongly the system responds there.
                basis = np.transpose(np.linalg.qr(self._scaled(digests).T, "r"))
                gain = np.linalg.norm(terms @ basis, axis=1) / np.abs(q) ** 2
                residual *= gain**2
            has_settled = max(errors[-2:]) < goal and len(self.omega) >= _FEWEST_SOLUTIONS
            if has_settled or not residual.any() or len(self.omega) >= most:
                return bool(has_settled or not residual.any())
            chosen = _middles_of_the_worst_gaps(omega, residual, self.omega)
            answers = respond(omega[chosen], self.spectrum)
            for k, (response, digest) in zip(chosen, answers, strict=True):
                if self.omega:  # the very first comes alone, and nothing predicts it
                    missed = self._scaled(digest[None] - np.tensordot(terms[k] / q[k], digests, 1))
                    errors.append(np.linalg.norm(missed) / gain[k] * np.sqrt(residual.sum()))
                self._keep(omega[k], response, digest)

    def halves(self) -> list["Band"]:
        """Hand the solutions to two bands that have as many each."""
        middle = len(self.omega) // 2
        cut = float(np.sort(self.omega)[middle - 1 : middle + 1].mean())
        lower, upper = Band(self.spectrum, self.low, cut), Band(self.spectrum, cut, self.high)
        for solution in zip(self.omega, self.responses, self.digests, strict=True):
            (lower if solution[0] < cut else upper)._keep(*solution)
        return [lower, upper]

    def anew(self) -> "Band":
        """Return the band for another mesh, on which the resonances will lie nearly as here."""
        first = self.omega[: math.ceil(_REUSED * len(self.omega))]
        return Band(self.spectrum, self.low, self.high, first)

    def _keep(self, omega: float, response: Array, digest: Array) -> None:
        self.omega.append(omega)
        self.responses.append(response)
        self.digests.append(digest)

    def mixtures(self) -> Array:
        """Return [wave, solution] for a few waves whose products add up to the band's means."""
        omega, squares = self.spectrum.rule(self.low, self.high, self._poles())
        return np.asarray(np.linalg.qr(np.sqrt(squares)[:, None] * self.coefficients(omega), "r"))


def _middles_of_the_worst_gaps(omega: Array, residual: Array, solved: list[float]) -> list[int]:
    """Return the points that halve the residual in the worst gaps between solutions."""
    gap = np.searchsorted(np.sort(solved), omega)
    totals = np.bincount(gap, residual)
    worst = (k for k in totals.argsort()[-_AT_A_TIME:] if totals[k])
    running = (np.cumsum(residual * (gap == k)) for k in worst)
    return [int(np.searchsorted(x, x[-1] / 2)) for x in running]


def solve_bands(
    bands: Sequence[Band], respond: Respond, goal: float, most_at_once: int
) -> Iterator[Band]:
    """Solve bands anew and yield them, split if need be. One at a time bounds the memory."""
    waiting, count = [band.anew() for band in bands], len(bands)
    while waiting:
        band = waiting.pop()
        if band.extend(respond, goal, most_at_once) or count >= _MOST_BANDS:
            yield band
        else:
            waiting += band.halves()
            count += 1
